"""The integer model, which proves the optimum of a tiny plant."""
