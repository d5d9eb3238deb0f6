"""What a planner gives us, from bytes to objects. None knows a path."""
