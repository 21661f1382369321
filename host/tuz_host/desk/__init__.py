"""The dispatcher's desk in a terminal: a client of the running supervisor, and its dialogues."""
