"""Simulated markets of every shape that a sentence has to fit, and ways to read sentences."""

import re
from functools import cache

import numpy as np
import pandas as pd

import copulascope
from engine import views

PLAIN = {"volatility": "constant", "innovations": "normal", "dynamics": "static"}
# Name -> the series, rows, spacing of dates, and loadings on one factor.
SHAPES = {
    "pair": (["Alpha", "Beta"], 600, "B", [0.8, 0.8]),
    "opposed": (["Stocks", "Bonds"], 600, "B", [0.8, -0.8]),
    "twelve": ([f"Market {k}" for k in "ABCDEFGHIJKL"], 400, "B", np.linspace(-0.4, 0.9, 12)),
    "wide": ([f"Share {k}" for k in range(84)], 260, "B", np.linspace(0.2, 0.9, 84)),
    "weekly": (["Alpha", "Beta", "Gamma"], 300, "W-FRI", [0.9, 0.7, 0.3]),
    "monthly": (["Alpha", "Beta", "Gamma"], 240, "ME", [0.9, 0.7, 0.3]),
    "yields": (["2y yield", "5y yield", "10y yield"], 500, "B", [0.9, 0.8, 0.5]),
    "rates": (["EURCHF", "EURUSD"], 500, "B", [0.6, 0.6]),
}
WITHOUT_A_WORST_SIDE = ("yields", "rates")


@cache
def values(shape):
    """Moves are large, so that a log return is far from the simple one."""
    names, rows, spacing, loadings = SHAPES[shape]
    rng = np.random.default_rng(list(SHAPES).index(shape))
    loadings = np.array(loadings)
    own = np.sqrt(1 - loadings**2) * rng.normal(size=(rows + 1, len(names)))
    shocks = loadings * rng.normal(size=(rows + 1, 1)) + own
    shocks *= np.sqrt(6 / rng.chisquare(6, (rows + 1, 1)))
    path = (0.04 * shocks).cumsum(axis=0)
    dates = pd.date_range("2001-01-05", periods=rows + 1, freq=spacing)
    return pd.DataFrame(5 + path if shape == "yields" else 100 * np.exp(path), dates, names)


def moves(shape):
    table = values(shape)
    return (table.diff() if shape == "yields" else 100 * table.pct_change()).iloc[1:]


@cache
def study(shape, **model):
    data = copulascope.load(values(shape), kind="levels" if shape == "yields" else "prices")
    return copulascope.Study(data, copulascope.Model(**PLAIN | model))


def sentences(result):
    return [block.text for block in views.describe(result) if hasattr(block, "text")]


def finding(result):
    return next(own.text for own in views.describe(result) if isinstance(own, views.Finding))


def table(result, title):
    tables = (own for own in views.describe(result) if hasattr(own, "frame"))
    return next(own.frame for own in tables if own.title.startswith(title))


def figure(pattern, text):
    """The number that stands for # in the pattern."""
    found = re.search(pattern.replace("#", r"([-+]?\d[\d,]*(?:\.\d+)?)"), text)
    assert found, (pattern, text)
    return float(found[1].replace(",", ""))


def day(date):
    return f"{date.day} {date:%b %Y}"
