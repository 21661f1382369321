"""`tuz demo`: the real console over the simulated railway, to look at and to train on."""
