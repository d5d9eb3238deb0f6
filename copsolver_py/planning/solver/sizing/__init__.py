"""Annealing over sequences of runs, whose lengths an LP chooses exactly. For plants of tubes."""
