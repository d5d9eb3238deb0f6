"""Planning the whole plant. docs/planning.md has the rules.

The model is that of Fraga and Aquino's preprint. It adds orders, thicknesses, changeovers,
calendars and the other keys of a shop floor. docs/papers.md says where it departs from it.
"""
