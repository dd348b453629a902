"""The one connection to a drive, and every rule about writing to it and running its motor."""
