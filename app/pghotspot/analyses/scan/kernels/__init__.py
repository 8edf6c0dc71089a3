"""Arrays in, arrays out: the windows of a scan, their scores and their replicates."""
