"""The schedule being searched: its blocks, its value, and how it is changed and changed back."""
