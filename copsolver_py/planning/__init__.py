"""Planning the whole plant. docs/planning.md has the rules.

The model is that of Fraga and Aquino's preprint. It adds orders, thicknesses, changeovers,
calendars and the other keys of a shop floor, and departs from the preprint here:

- Equation 8 adds stock over all days, though the text limits each day. Each day is limited.
- Equation 9 limits an outlet's product by the day, and equation 10 over the horizon. Both limits
  are over the horizon.
- Equation 1 has one symbol for the contribution and the cost of unmet demand. They are two values.
- Its times are continuous. Ours are whole minutes, as in the batch time problem.
- Its products have one lane each. Ours have up to `max_lanes`.
"""
