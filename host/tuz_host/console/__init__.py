"""The dispatcher's console: a JSON API and the page on top of it. See `server.Console`."""
