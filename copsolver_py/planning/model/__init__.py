"""The plant and the plan, as data."""
