"""Fitting the model of relatives to a table of species."""
