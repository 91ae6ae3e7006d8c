"""Sets of parameters that the algorithms share."""
