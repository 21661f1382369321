"""The dispatcher's web console and its API."""
