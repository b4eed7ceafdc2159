"""The workshop's page, in a browser or a notebook."""
