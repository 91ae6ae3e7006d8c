"""A table of trips from a routing tool, as travel costs."""
