"""The plant, the plan, and the rules that follow from the plant's keys."""
