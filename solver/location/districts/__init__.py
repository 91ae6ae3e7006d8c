"""Contiguous districts and least loads, and what counting shows of all the district rules."""
