"""The analysis `concentration`."""
