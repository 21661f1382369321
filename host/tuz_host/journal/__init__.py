"""What happened and what the supervisor knows, on disk."""
