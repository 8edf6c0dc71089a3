"""The web map and its HTTP interface: parse, call one use case, present."""
