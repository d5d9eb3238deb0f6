"""COPSolver's config, data, problem and output files."""
