"""The abstract diagram interface, and how constraints become diagrams through it."""
