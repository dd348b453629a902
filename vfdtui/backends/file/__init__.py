"""A parameter file, edited as if it were a drive."""
