"""Plans that are kept: their files, and their place in a project."""
