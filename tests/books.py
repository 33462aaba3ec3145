"""Made-up prices and rates that end on round figures, for books that can be valued by hand."""

import numpy as np
import pandas as pd

from engine import Study, load
from tests.classic import classic

LAST = {"OAK": 40.0, "ELM": 125.0, "YEW": 800.0, "IDX": 5000.0, "GOV": 95.0}
CURRENCIES = {"OAK": "USD", "ELM": "EUR", "YEW": "GBp", "IDX": "USD", "GOV": "EUR"}
IN_EUROS = {"USD": 0.8, "GBP": 1.2}
DATES = pd.bdate_range(end="2025-06-30", periods=600)
NORMAL = classic(
    mean="zero", volatility="constant", innovations="normal", copula="gaussian", dynamics="static"
)


def _walks(last, size, seed):
    steps = np.random.default_rng(seed).normal(0, size, (len(DATES), len(last) + 1))
    moves = np.cumsum(steps[:, 1:] + 0.7 * steps[:, :1], axis=0)
    return pd.DataFrame(np.exp(moves - moves[-1]) * list(last.values()), DATES, list(last))


PRICES = _walks(LAST, 0.008, 1)
RATES = _walks({f"{code}EUR": rate for code, rate in IN_EUROS.items()}, 0.004, 2)


def plain(**keywords):
    """No series has a currency."""
    return Study(load(PRICES, rates=RATES, **keywords), NORMAL)


def in_euros(**keywords):
    return plain(currencies=CURRENCIES, base="EUR", **keywords)


def written(folder, text, name="book.csv"):
    """A bar stands for a new line."""
    (folder / name).write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
    return folder / name
