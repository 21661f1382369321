"""Searches every state that the real supervisor can reach on a small line."""
