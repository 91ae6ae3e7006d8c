"""Living inside QGIS: its versions, threads, settings, translations and help."""
