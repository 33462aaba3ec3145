"""Margins, copulas, and the one sequence that fits them."""
