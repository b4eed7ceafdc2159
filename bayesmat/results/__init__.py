"""The result: its container, its names, its file and its summary."""
