"""Model files: one TOML file for each stock."""
