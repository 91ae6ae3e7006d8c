"""A generated city whose residents' true types are known, for demos, tests and benchmarks."""

from .city import GROUPS, City, make_city

__all__ = ["GROUPS", "City", "make_city"]
