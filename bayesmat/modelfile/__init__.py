"""Model files: one TOML file per stock."""
