"""Weights, their VaR and ES, and optimisers."""
