"""From a Problem to a Compiled."""
