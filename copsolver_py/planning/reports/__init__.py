"""A plan as people and programs get it."""
