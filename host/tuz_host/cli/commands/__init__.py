"""Subcommands. Each module has register(app) and imports heavy code inside its commands."""
