"""Planning the whole plant. docs/planning.md has the rules."""
