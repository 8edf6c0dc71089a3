"""The use cases, which join the store, the readers and the engine."""
