"""Simulated annealing over blocks on timelines. Start at `cooling.py`.

`schedule/` has the state and its estimated profit, `moves/` the moves, and `parameters.py` the
numbers that steer them.
"""
