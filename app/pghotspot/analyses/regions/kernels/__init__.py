"""Arrays in, arrays out: build regions that meet their constraints, and then make them more alike."""
