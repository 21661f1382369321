"""Polling boards over serial ports."""
