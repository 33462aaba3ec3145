"""Which series a backtest models on which days, where their histories differ.

A series joins at the first refit by which it has enough past. It leaves after the first period
without a return, since only then is it known to have ended. One that is never held waits
for a whole window, so that it shortens nobody's history.
"""

from dataclasses import dataclass

import numpy as np

from engine.numerics.compiling import Indices, Mask
from engine.risk.forecast.plan import Plan

_ENOUGH_PAST = 250


@dataclass(frozen=True, eq=False)
class Spell:
    """The forecasts from `start` until before `stop` are for the same series."""

    start: int
    stop: int
    members: Mask


def enough_past(plan: Plan, count: int) -> int:
    return min(plan.earliest_day(count), max(_ENOUGH_PAST, 2 * plan.horizon))


def spells_of(present: Mask, days: range, held: Mask, plan: Plan) -> list[Spell]:
    """`present` is by row, and `held` by each of the `days`. Days with nothing held have no spell."""
    counts = np.cumsum(present, axis=0)
    in_window: Indices = counts - np.pad(counts, ((plan.length, 0), (0, 0)))[: len(counts)]
    whole = np.minimum(np.arange(1, len(counts) + 1), plan.length)[:, None]
    needed = np.where(held.any(axis=0), enough_past(plan, len(counts)), whole)
    enough = in_window >= needed
    spells = []
    start = days.start
    nobody = np.zeros(present.shape[1], bool)
    members = nobody
    for day, wanted in zip(days, held, strict=True):
        ready = enough[day - 1] & present[day - 1]
        ready = ready if (ready & wanted).any() else nobody
        leaves = (members & ~ready).any()
        may_join = (day - start) % plan.stride == 0 or not (members & wanted).any()
        if leaves or (may_join and (ready != members).any()):
            spells.append(Spell(start, day, members))
            start = day
            members = ready
    spells.append(Spell(start, days.stop, members))
    return [spell for spell in spells if spell.members.any()]
