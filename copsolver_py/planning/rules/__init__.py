"""What follows from a plant's keys: rates, set-ups, timetables, lots and resins."""
