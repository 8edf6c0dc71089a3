"""The analysis `regions`."""
