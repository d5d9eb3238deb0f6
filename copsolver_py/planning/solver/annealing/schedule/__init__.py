"""A schedule under the search: its blocks, its value, and how it is changed and changed back."""
