"""The analysis `hotspots`."""
