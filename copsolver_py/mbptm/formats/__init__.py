"""Parsers and writers for instances and results. They work on text and bytes, never on paths."""
