"""Lines for the user to paste into a control file."""
