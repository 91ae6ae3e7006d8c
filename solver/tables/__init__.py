"""The one way in for tables: frames and files go in, and checked tables come out.

The rule is to recognise, or ask. A named format, or a check that could hardly pass by chance, may
decide. Anything less is a warning that names the parameter which settles it, or a refusal.
"""
