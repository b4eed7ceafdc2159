"""The Bayesian fits, a folder each, and what they share. `table.py` lists them."""
