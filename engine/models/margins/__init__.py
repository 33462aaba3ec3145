"""Margins: a mean, a volatility model and an innovation law turn returns into grades and back."""
