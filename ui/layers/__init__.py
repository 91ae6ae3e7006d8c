"""How layers look, and where they land in the project."""
