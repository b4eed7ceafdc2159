"""From any file to a table of cells. Nothing here knows what the columns mean."""
