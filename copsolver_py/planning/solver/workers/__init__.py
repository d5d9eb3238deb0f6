"""The workers that search, the choice of their tasks, and the best plan and bound so far."""
