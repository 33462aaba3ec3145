"""Copulas that move through time."""
