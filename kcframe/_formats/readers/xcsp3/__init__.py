"""XCSP3, as PyCSP3 writes it."""
