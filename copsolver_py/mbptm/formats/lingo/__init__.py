"""LINGO's data files and reports."""
