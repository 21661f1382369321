"""Board profiles and the udev rule, as package data."""
