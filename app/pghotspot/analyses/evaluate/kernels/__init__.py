"""The arithmetic of a before-and-after study, on arrays alone."""
