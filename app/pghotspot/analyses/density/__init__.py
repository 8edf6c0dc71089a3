"""The analysis `density`."""
