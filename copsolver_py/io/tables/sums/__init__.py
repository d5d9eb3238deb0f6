"""Tell a table's subtotals and averages from its items."""
