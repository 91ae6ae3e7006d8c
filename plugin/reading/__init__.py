"""From layers to validated tables."""
