"""The law of a return that is recorded as zero whenever the price is not updated.

With chance p there is no trade. Otherwise the return is m + s z, with z from the law of the
periods that have a trade. The recorded return has mean (1 - p) m and, for a small m, volatility
s sqrt(1 - p); its innovations are measured by those.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.models.margins.innovations.base import Law
from engine.numerics.compiling import Array, Mask, brief

# In trades: the chance of none follows a market that becomes more liquid, or less.
_MEMORY = 100
# A wait counts for at most this many usual ones, so that a suspension does not pass for a habit.
_LONGEST_WAIT = 5.0
_NEGLIGIBLE_CHANCE = 0.05


@brief
def idle_chances(traded: Mask) -> Array:
    """Each period's chance of no trade, and the next one's, from the waits that ended before it."""
    chances = np.zeros(traded.size + 1)
    usual = 1.0
    wait = trades = 0
    for t in range(traded.size):
        wait += 1
        if traded[t]:
            trades += 1
            usual += (min(wait, _LONGEST_WAIT * usual) - usual) / min(trades, _MEMORY)
            wait = 0
        chance = 1 - 1 / usual
        chances[t + 1] = chance if chance >= _NEGLIGIBLE_CHANCE else 0.0
    return chances


def recorded_scores(traded_scores: Array, sides: Array, idle: Array | float) -> Array:
    """Scores among all periods, from those among the periods with a trade.

    `sides` holds the signs of the returns. Zeros tie, and take the middle of their grades.
    """
    tail = np.where(sides > 0, -1.0, 1.0)
    beyond = tail * special.ndtri_exp(np.log1p(-idle) + special.log_ndtr(tail * traded_scores))
    middle = special.ndtri((1 - idle) * special.ndtr(traded_scores) + idle / 2)
    return np.where(idle == 0, traded_scores, np.where(sides == 0, middle, beyond))


@dataclass(frozen=True, eq=False)
class Intermittent(Law):
    traded: Law
    idle: float
    """The chance of no trade."""
    unchanged: float
    """The innovation that stands for a return of zero."""

    def _recorded(self, traded: Array) -> Array:
        shift = self.unchanged * self.idle / (1 - self.idle)
        return traded / math.sqrt(1 - self.idle) - shift

    def _traded_scores(self, innovations: Array) -> Array:
        shift = self.unchanged * self.idle / (1 - self.idle)
        return self.traded.to_scores((innovations + shift) * math.sqrt(1 - self.idle))

    @property
    def support(self) -> tuple[float, float]:
        lowest, highest = self._recorded(np.array(self.traded.support)).tolist()
        return min(lowest, self.unchanged), max(highest, self.unchanged)

    def to_scores(self, innovations: Array) -> Array:
        """Of the chance of a lower return, so that an unchanged price is no loss."""
        sides = np.where(innovations > self.unchanged, 1.0, -1.0)
        return recorded_scores(self._traded_scores(innovations), sides, self.idle)

    def split(self, scores: Array) -> tuple[Mask, Array]:
        """Which scores stand for a trade, and their scores among trades (0 for the others)."""
        at_zero = self._traded_scores(np.array([self.unchanged]))[0]
        last_fall, first_rise = recorded_scores(np.full(2, at_zero), np.array([-1, 1]), self.idle)
        trades = (scores < last_fall) | (scores > first_rise)
        tail = np.where(scores[trades] < last_fall, 1.0, -1.0)
        log_tail = special.log_ndtr(tail * scores[trades]) - math.log1p(-self.idle)
        among = np.zeros(scores.shape)
        among[trades] = tail * special.ndtri_exp(np.minimum(log_tail, -1e-300))
        return trades, among

    def from_scores(self, scores: Array) -> Array:
        trades, among = self.split(scores)
        return np.where(trades, self._recorded(self.traded.from_scores(among)), self.unchanged)

    def from_simulated_scores(self, scores: Array) -> Array:
        trades, among = self.split(scores)
        innovations = self.traded.from_simulated_scores(among)
        return np.where(trades, self._recorded(innovations), self.unchanged)
