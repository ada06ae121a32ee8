"""Hook specifications, and the registry of what plugins offer."""
