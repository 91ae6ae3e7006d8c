"""A run's case: from its parameters and inputs to a location problem."""
