"""How often females breed."""
