"""Annealing over sequences of lots, each of which an LP sizes exactly. For plants of tubes."""
