"""The questions that a compiled model answers, each written once on the circuit."""
