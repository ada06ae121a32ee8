"""Checking the settings, choosing backends, and racing them inside the techniques."""
