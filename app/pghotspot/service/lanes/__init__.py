"""The use cases of lane-level maps. No other use case needs them."""
