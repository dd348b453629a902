"""The Keypad screen."""
