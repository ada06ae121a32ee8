"""Feature models in every format, on one tree."""
