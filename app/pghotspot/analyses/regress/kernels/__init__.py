"""The arithmetic of weighted regression, on arrays alone."""
