"""Where to search: the dimensions, their unit cube, and the feasible region."""
