"""Planning a plant with presses and bag machines. Start at whole_plant.py and docs/search.md."""
