"""The arithmetic of Moran's I on sites, on arrays alone."""
