"""The parts of a plan's summary on the terminal, which `plan_view.py` puts together."""
