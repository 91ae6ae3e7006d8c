"""Arrays and tables in, results out. Nothing here imports QGIS."""
