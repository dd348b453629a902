"""The LS card as an EtherNet/IP target, written from its manuals and sharing no code with the client."""
