"""Filling the gaps in a life history from related species, and accounting for what was borrowed."""
