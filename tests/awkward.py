"""Returns of the kinds that a plain margin gets badly wrong."""

import numpy as np
import pandas as pd


def dated(**series):
    frame = pd.DataFrame(series)
    return frame.set_axis(pd.bdate_range("2010-01-01", periods=len(frame)))


def thinly_traded(moves, idle, rng):
    """On a share `idle` of the days the price is not updated, and the next trade catches up."""
    prices = pd.Series(np.r_[0.0, np.cumsum(moves)])
    return np.diff(prices.mask(np.r_[False, rng.random(len(moves)) < idle]).ffill())


def calm_then_a_jump(seed):
    return np.r_[0.7 * np.random.default_rng(seed).normal(size=1000), 25.0]


def with_holidays(prices, share, rng):
    """Each market is closed on its own `share` of the dates, but on neither the first nor the last."""
    closed = rng.random(prices.shape) < share
    closed[[0, -1]] = False
    return prices.mask(closed)
