"""Files and feeds to clean tables. Knows no database."""
