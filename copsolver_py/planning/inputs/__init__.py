"""Turn the planner's input files from bytes into objects. No module here opens a user's file."""
