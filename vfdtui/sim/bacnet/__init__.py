"""A simulated BACnet MS/TP device, on a pseudo-terminal."""
