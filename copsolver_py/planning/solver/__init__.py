"""The search for a plan, and the bound on its profit. docs/search.md has the method.

Nothing here uses the user's files or the terminal.
"""
