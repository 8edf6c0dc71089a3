"""The analysis `kfunction`."""
