"""The rules, as a pure function of state, event and time."""
