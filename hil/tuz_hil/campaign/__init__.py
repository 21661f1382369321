"""Random days on the simulated railway, searched for what no scenario thought of."""
