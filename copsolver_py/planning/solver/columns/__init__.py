"""Column generation over lane patterns, the bound, diving, and the full integer model."""
