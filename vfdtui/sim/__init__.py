"""Simulated drives and their servers. They share no framing code with the backends."""
