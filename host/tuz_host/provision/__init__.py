"""Getting firmware, configuration and keys onto boards."""
