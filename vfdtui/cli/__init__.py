"""Commands: each parses its arguments, calls the session or the model, and prints."""
