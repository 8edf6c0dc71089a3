"""Lanelet2: lanes between two ways of a file in OpenStreetMap's format."""
