"""The rules that follow from a plant's data: rates, set-ups, timetables, lots, resins."""
