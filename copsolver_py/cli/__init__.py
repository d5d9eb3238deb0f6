"""Typer commands and Rich views: the only layer that prints or exits."""

METHOD_VARIABLE, LAYOUT_VARIABLE = "COPSOLVER_METHOD", "COPSOLVER_LAYOUT"
