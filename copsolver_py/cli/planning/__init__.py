"""The planner's commands and views."""
