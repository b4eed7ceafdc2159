"""The maturity and maternity curves."""
