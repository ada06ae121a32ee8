"""A compiled model in the formats of other tools, and as pictures."""
