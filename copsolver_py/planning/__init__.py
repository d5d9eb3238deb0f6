"""The extruder planning problem. No files and no terminal. docs/planning.md has the method."""
