"""A terminal tool for commissioning variable-frequency drives. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING

from vfdtui.model.errors import IncompleteError, InputError, LinkError, RefusedError, VfdError

if TYPE_CHECKING:
    from vfdtui.api import get_profile, open_session, read_file, write_file

__all__ = [
    "IncompleteError",
    "InputError",
    "LinkError",
    "RefusedError",
    "VfdError",
    "get_profile",
    "open_session",
    "read_file",
    "write_file",
]


def __getattr__(name: str) -> object:
    """The API is imported on first use, so that commands do not wait for it."""
    if name not in __all__:
        raise AttributeError(f"module 'vfdtui' has no attribute '{name}'")
    from vfdtui import api

    return getattr(api, name)
