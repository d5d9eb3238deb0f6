"""How a plant's keys are declared, and how their values are checked."""
