"""The tuz command."""
