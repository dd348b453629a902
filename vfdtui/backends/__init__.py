"""One package per protocol, behind the interface in `backend`."""
