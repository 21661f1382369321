"""A simulated railway around the real firmware and host, and the scenarios that run on it."""
