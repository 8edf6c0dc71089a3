"""OpenStreetMap: lanes that are inferred from a way's tags, and drawn side by side along it."""
