"""The screens. They gather input, call the session on its thread, and draw its snapshots."""
