"""Subcommands that tuz_hil adds to tuz, by the tuz.commands entry point."""
