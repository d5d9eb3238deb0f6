"""Simulated annealing over blocks on timelines: its moves, and the estimate that guides them."""
