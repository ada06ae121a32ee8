"""UVL feature models, at the Boolean level."""
