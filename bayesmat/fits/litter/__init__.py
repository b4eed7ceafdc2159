"""Litter size."""
