"""From a model file to a result, and from a result to a folder of files."""
