"""`plan` and `evaluate`. No files and no terminal. docs/search.md has the method."""
