"""What drives, values and plans are. Nothing here does I/O."""
