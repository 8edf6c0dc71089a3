"""Take stored results out of the database: as files, pictures, QGIS projects and the web map's data."""
