"""Tables to files and pictures. Knows no database."""
