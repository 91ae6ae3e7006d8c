"""From a run's options and checked tables to a problem, for the plugin and the Python API alike."""
