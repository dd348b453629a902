"""A terminal tool for commissioning variable-frequency drives."""
