"""The readers turn files and feeds into clean tables. They know no database."""
