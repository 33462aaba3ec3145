"""Measures of dependence, from a model or from the data alone."""
