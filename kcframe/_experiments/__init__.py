"""Comparative experiments: a grid of runs, their results, and reports on them."""
