"""What a backtest runs on, and how it falls into spells and blocks."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.data import checks
from engine.numerics.compiling import Array, Mask
from engine.risk.backtest.spells import Spell, enough_past, spells_of
from engine.risk.book.weights import Portfolio
from engine.risk.forecast.forecasters import Prediction, Window
from engine.risk.forecast.plan import Plan

_DAYS_PER_BLOCK = 60
_MAX_REFITS_PER_BLOCK = 12


@dataclass(frozen=True, eq=False)
class Job:
    values: Array
    index: pd.Index
    names: list[str]
    groups: dict[str, str]
    portfolio: Portfolio
    plan: Plan

    @classmethod
    def of(
        cls, returns: pd.DataFrame, groups: Mapping[str, str], portfolio: Portfolio, plan: Plan
    ) -> "Job":
        values = np.ascontiguousarray(checks.history_values(returns))
        names = list(returns.columns)
        portfolio.on(returns.index[plan.first_day(*values.shape) :][:1], names)
        job = cls(values, returns.index, names, dict(groups), portfolio.after(plan.horizon), plan)
        if not job.spells:
            raise InputError(
                f"No holding has {enough_past(plan, len(values)):,} past returns on any date that is tested. "
                "Shorten the window, or hold a series with a longer history."
            )
        return job

    @cached_property
    def spells(self) -> list[Spell]:
        count = len(self.values)
        plan = self.plan
        days = range(plan.first_day(count), count - plan.horizon + 1, plan.horizon)
        present = ~np.isnan(self.values)
        if present.all():
            return [Spell(days.start, days.stop, present[0])]
        held = self.portfolio.on(self.index[days], self.names) != 0
        return spells_of(present, days, held | bool(self.portfolio.objective), plan)

    def spell_on(self, day: int) -> Spell:
        return next(spell for spell in self.spells if spell.start <= day < spell.stop)

    @property
    def blocks(self) -> list[range]:
        size = min(_MAX_REFITS_PER_BLOCK, -(-_DAYS_PER_BLOCK // self.plan.stride))
        refits = [range(spell.start, spell.stop, self.plan.stride) for spell in self.spells]
        return [days[k : k + size] for days in refits for k in range(0, len(days), size)]


class Stage:
    """A job during one spell. Its values are those of the spell's series."""

    def __init__(self, job: Job, day: int) -> None:
        self.job = job
        self.spell = job.spell_on(day)
        members = self.spell.members
        self.names = list(itertools.compress(job.names, members))
        self.values = job.values if members.all() else np.ascontiguousarray(job.values[:, members])
        self.absent = np.isnan(self.values)
        self._earliest = int(self.absent.all(axis=1).argmin())
        if self.absent[self.spell.start :].any():  # A series that ends is sold at its last price.
            self.values = self.values.copy()
            np.nan_to_num(self.values[self.spell.start :], copy=False)

    def forecast_days(self, first_refit: int, last_refit: int) -> range:
        plan = self.job.plan
        return range(first_refit, min(last_refit + plan.stride, self.spell.stop), plan.horizon)

    def outcomes(self, days: range) -> Array:
        """Each series' log return over the horizon from each of the days."""
        spans = self.values[days[0] : days[-1] + days.step].reshape(len(days), days.step, -1)
        return widened(spans.sum(axis=1), self.spell.members, 1)

    def window_start(self, day: int) -> int:
        plan = self.job.plan
        return max(0 if plan.expanding else day - plan.length, self._earliest)

    def window(self, day: int, previous: Window | None) -> Window:
        values = self.values[self.window_start(day) : day]
        return Window(values, self.names, self.job.groups, previous)


def widened(values: Array, members: Mask, axis: int) -> Array:
    """With zeros for the other series."""
    if members.all():
        return values
    wide = np.zeros((*values.shape[:axis], len(members), *values.shape[axis + 1 :]))
    wide.swapaxes(0, axis)[members] = values.swapaxes(0, axis)
    return wide


def for_all_series(prediction: Prediction, members: Mask) -> Prediction:
    """The portfolio knows all series, and the model only the members."""
    if members.all():
        return prediction
    if prediction.scenarios is not None:
        return replace(prediction, scenarios=widened(prediction.scenarios, members, 0))
    formula = prediction.formula
    assert formula is not None
    return replace(prediction, formula=lambda weights: formula(weights[:, members]))
