"""The plant as arrays of numbers, and the linear programs that are built on them."""
