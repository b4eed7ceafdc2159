"""Life history, mortality, the life table, the Leslie matrix and fishing. Nothing here needs PyMC."""
