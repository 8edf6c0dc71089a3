"""Lane-level maps in the HiDAM model: read from files, structured, and written again. Knows no database."""
