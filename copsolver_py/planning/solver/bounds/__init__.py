"""The Lagrangian upper bound on the profit, computed by column generation."""
