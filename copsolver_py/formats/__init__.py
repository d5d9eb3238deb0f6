"""One module for each file format: text to objects and back. None knows a path."""
