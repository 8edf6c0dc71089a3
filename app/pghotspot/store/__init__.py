"""The database: connections, its schema, bulk copy and the private cluster."""
