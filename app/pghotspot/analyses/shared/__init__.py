"""What the analyses have in common: a run's life, its input, and the shapes and periods of its results."""
