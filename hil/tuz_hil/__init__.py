"""Emulated boards, the simulated railway and the test benches."""
