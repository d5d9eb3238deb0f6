"""The commands and views of the batch time problem."""
