"""Problems: variables, constraints, costs and weights."""
