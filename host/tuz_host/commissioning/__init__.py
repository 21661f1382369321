"""Tools for the person who wires boards: what is plugged in, what is wrong, what is said."""
