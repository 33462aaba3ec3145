"""What the last period's returns say of each series' next one.

    r_t = B (r_{t-1} - c) + u_t

Row i of B holds the few series that series i follows, as a market that closes early follows one
that closes late. The margins are fitted to u. B is chosen by forward selection, with each period
weighted by the inverse of the follower's recent variance.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.numerics.compiling import Array, dense, kernel

MAX_TERMS = 3
_DECAY = 0.94
# Of the sample's variance, so that a calm or stale stretch cannot take all the weight.
_LEAST_VARIANCE = 0.05


@kernel
def _carried(returns: Array, centres: Array, coefficients: Array) -> Array:
    """Term by term: a matrix product would round a row differently in a longer table."""
    carried = np.zeros((returns.shape[0], coefficients.shape[0]))
    for follower in range(coefficients.shape[0]):
        for leader in range(centres.size):
            coefficient = coefficients[follower, leader]
            for t in range(returns.shape[0] if coefficient else 0):
                surprise = returns[t, leader] - centres[leader]
                if not math.isnan(surprise):
                    carried[t, follower] += coefficient * surprise
    return carried


@dataclass(frozen=True, eq=False)
class LeadLag:
    coefficients: Array
    """B, as [follower, leader]."""
    centres: Array
    """c: the leaders' mean returns."""

    @property
    def terms(self) -> int:
        return int(np.count_nonzero(self.coefficients))

    def of_followers(self, columns: Sequence[int]) -> "LeadLag":
        return LeadLag(self.coefficients[list(columns)], self.centres)

    def after(self, returns: Array) -> Array:
        """What each row of the leaders' returns carries into the followers' next period. A
        leader without a return carries nothing."""
        if returns.shape[1] != len(self.centres):
            raise ValueError("Each leader needs its returns.")
        return _carried(dense(returns), dense(self.centres), dense(self.coefficients))

    def carried(self, returns: Array) -> Array:
        """Into each period, and into the one after the last; nothing into the first."""
        return self.after(np.vstack([self.centres, returns]))


def less_carried(returns: Array, carried: Array) -> Array:
    """u. A market that did not trade followed nobody, so its zero stays a zero."""
    return np.where(returns == 0, 0.0, returns - carried[: len(returns)])


def _weights(returns: Array) -> Array:
    """For each period after the first, from the periods before it."""
    variances = np.nanvar(returns, axis=0)
    squares = pd.DataFrame(np.vstack([variances, returns[:-1] ** 2]))
    recent = squares.ewm(alpha=1 - _DECAY, adjust=False, ignore_na=True).mean().to_numpy()[1:]
    moved = np.abs(returns[1:]) > 0
    weights: Array = moved / np.maximum(recent, _LEAST_VARIANCE * variances + 1e-300)
    return weights


def _evidence(candidates: Array, weighted_residuals: Array) -> Array:
    """Squared score statistics, robust to changing variance: one wild day can add at most 1."""
    scores = candidates.T @ weighted_residuals
    statistics: Array = scores**2 / np.maximum((candidates**2).T @ weighted_residuals**2, 1e-300)
    return statistics


def _row(lagged: Array, following: Array, weights: Array, first: int, penalty: float) -> Array:
    roots = np.sqrt(weights)[:, None]
    candidates = roots * lagged
    target = roots[:, 0] * following
    sizes = np.einsum("ti,ti->i", candidates, candidates)
    chosen = [first]
    while True:
        basis, triangle = np.linalg.qr(np.column_stack([roots, candidates[:, chosen]]))
        if len(chosen) == MAX_TERMS:
            break
        remainders = candidates - basis @ (basis.T @ candidates)
        evidence = _evidence(remainders, target - basis @ (basis.T @ target))
        # What is left of a chosen series, or of its tracker, is rounding.
        evidence[np.einsum("ti,ti->i", remainders, remainders) < 1e-3 * sizes] = 0
        if evidence.max() <= penalty:
            break
        chosen.append(int(evidence.argmax()))
    row = np.zeros(lagged.shape[1])
    row[chosen] = np.linalg.solve(triangle, basis.T @ target)[1:]
    return row


def fit_lead_lag(returns: Array) -> LeadLag:
    """A term must earn twice the BIC's penalty, and more among hundreds of candidates. A series'
    own return can enter only after another's: alone, that is the mean's AR term."""
    count, size = returns.shape
    centres = np.nanmean(returns, axis=0)
    lagged = np.asfortranarray(np.nan_to_num(returns[:-1] - centres))
    following = np.nan_to_num(returns[1:])
    weights = _weights(returns)
    means = (weights * following).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-300)
    evidence = _evidence(lagged, weights * (following - means))
    np.fill_diagonal(evidence, 0)
    penalty = math.log(count) + max(math.log(count), 2 * math.log(size))
    coefficients = np.zeros((size, size))
    for follower in np.flatnonzero(evidence.max(axis=0) > penalty):
        first = int(evidence[:, follower].argmax())
        coefficients[follower] = _row(
            lagged, following[:, follower], weights[:, follower], first, penalty
        )
    return LeadLag(coefficients, centres)
