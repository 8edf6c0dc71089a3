"""Read the values of a table as people write them: names, numbers, times and coordinates."""
