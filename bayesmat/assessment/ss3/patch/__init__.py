"""Copies of a user's model, with a result's biology written in."""
