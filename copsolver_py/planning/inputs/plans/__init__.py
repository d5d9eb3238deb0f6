"""Read back plans that were written earlier, and perhaps edited by hand."""
