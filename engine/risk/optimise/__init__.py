"""The best weights for a set of scenarios."""
