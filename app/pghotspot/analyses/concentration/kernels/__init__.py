"""Arrays in, arrays out: Voronoi cells by hop distance, and the test of their sizes."""
