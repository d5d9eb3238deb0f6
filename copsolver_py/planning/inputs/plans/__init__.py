"""Plans that are read back, perhaps edited by hand."""
