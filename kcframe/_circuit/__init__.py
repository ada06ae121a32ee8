"""The backend-neutral compiled form."""
