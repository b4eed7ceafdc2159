"""The sections of the report below its first page, each as a list of blocks."""
