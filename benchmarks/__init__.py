"""Whole processes against simulated drives on loopback. `python -m benchmarks --help`; Linux only."""
