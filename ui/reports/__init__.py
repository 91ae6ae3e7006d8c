"""The reports, with their charts and maps."""
