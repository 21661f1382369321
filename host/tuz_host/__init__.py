"""The host: line file, supervisor, links, journal, console and the tuz command."""
