"""The analysis `count`."""
