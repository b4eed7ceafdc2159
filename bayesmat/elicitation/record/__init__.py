"""The stored record of a workshop, and the forms that are read into it."""
