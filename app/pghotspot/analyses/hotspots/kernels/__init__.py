"""Arrays in, arrays out: each event's own radius, the two tests, and zones. The symbols are the engine's."""
