"""EtherNet/IP: explicit messages, and an originator of Class 1 I/O."""
