"""BACnet MS/TP, through rusty-bacnet."""
