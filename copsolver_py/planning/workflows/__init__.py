"""Carry out `plan`, `check` and `promise` on files, and keep the plan's folder."""
