"""Load events: prepare their rows, snap them to the streets, and store them in order along each edge."""
