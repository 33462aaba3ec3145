"""Errors, warnings, limits, and how a setting is declared."""
