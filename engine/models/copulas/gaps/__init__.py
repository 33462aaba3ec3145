"""Fitting a copula to series whose histories differ."""
