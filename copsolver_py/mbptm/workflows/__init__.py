"""Solving files and directories, and verifying results."""
