"""Inputs for stock assessment models, and the report."""
