"""The printable wiring sheets."""
