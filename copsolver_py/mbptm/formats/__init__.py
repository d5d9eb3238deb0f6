"""Instances and results, from text and back. None knows a path."""
