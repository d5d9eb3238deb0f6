"""The Lagrangian bound, by column generation."""
