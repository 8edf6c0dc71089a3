"""Speed, memory and accuracy, measured. Run one with `./run benchmark NAME`."""
