"""Fitting curves to samples."""
