"""The running system: supervisor, journal and links joined to a clock."""
