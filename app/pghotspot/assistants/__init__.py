"""The Model Context Protocol server, by which a user's own assistant reads the data and runs analyses."""
