"""Joint extremes: waiting times, and one holding given the others."""
