"""Frames and messages between the host and its boards."""
