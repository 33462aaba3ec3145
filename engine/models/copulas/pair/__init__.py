"""Copulas for two series alone, and the dynamics that move their parameters."""
