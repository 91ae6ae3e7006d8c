"""The QGIS side: the provider, its algorithms, and the ways from layers to tables and back."""
