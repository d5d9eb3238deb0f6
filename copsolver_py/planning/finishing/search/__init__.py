"""The compiled search over extruders and machines together. Start at state.py."""
