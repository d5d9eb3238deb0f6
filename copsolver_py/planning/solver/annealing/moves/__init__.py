"""The moves of the search, and what they are built from. Start at `catalogue.py`."""
