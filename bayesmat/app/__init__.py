"""The local page that edits a model file and runs it. It holds no analysis of its own."""
