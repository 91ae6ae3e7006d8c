"""Ecological inference: from each tract's count to a split of it between the groups."""
