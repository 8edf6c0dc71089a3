"""Arrays in, arrays out: which sites or corridors make the list, and how surely."""
