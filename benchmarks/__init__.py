"""The measurements behind docs/figures.md. Each module has figures()."""
