"""A problem as clauses, for a search."""
