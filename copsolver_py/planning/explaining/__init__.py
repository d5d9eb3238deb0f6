"""A plan in people's words: why a line is late, and what looks wrong in a plant."""
