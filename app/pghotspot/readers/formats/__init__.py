"""One reader for each file format. Each gives a table, whatever the file holds."""
