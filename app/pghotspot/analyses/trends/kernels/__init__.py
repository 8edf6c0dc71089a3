"""The arithmetic of trends, on arrays alone."""
