"""What runs on a field board."""
