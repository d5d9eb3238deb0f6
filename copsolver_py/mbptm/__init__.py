"""The batch time problem, and the drop-in for COPSolver. It never imports the planner."""
