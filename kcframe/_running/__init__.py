"""Child processes, limits, races, progress reports and stacks."""
