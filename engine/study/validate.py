"""Whether a VaR that was forecast elsewhere held."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from engine.data.dataset import Dataset
from engine.data.periods import Period, period_of
from engine.errors import InputError
from engine.risk.backtest.outside import from_table
from engine.risk.backtest.plan import LEVEL
from engine.risk.backtest.record import Backtest
from engine.settings import Settings, setting
from engine.study import scorecards
from engine.study.result import Result
from engine.study.scorecards import Scorecard


@dataclass(frozen=True)
class ValidateSettings(Settings):
    own_level: float | None = setting(
        None,
        "Level",
        "The confidence level of a VaR or ES whose column names none.",
        keyword="level",
        unset="As its column says",
        **LEVEL,
    )


@dataclass(frozen=True, eq=False, repr=False)
class Validation(Result):
    """
    Attributes
    ----------
    verdicts : dict
        By level: "pass", "fail" or "unclear".
    tests : DataFrame
        By level and test: `statistic`, `p_value`, `exact_p_value`, `rejects`.
    forecasts : DataFrame
        The rows that were tested, in the unit that they came in.
    reading : list of str
        How the columns were understood.
    """

    record: Backtest
    reading: list[str]
    _doubts: list[str]

    _headline = ("verdicts",)

    @cached_property
    def cards(self) -> dict[float, Scorecard]:
        return {level: Scorecard.from_record(self.record, level) for level in self.record.levels}

    @property
    def verdicts(self) -> dict[float, str]:
        return {level: card.judgement.outcome for level, card in self.cards.items()}

    @property
    def tests(self) -> pd.DataFrame:
        return scorecards.tests_table(self.cards.values())

    @property
    def forecasts(self) -> pd.DataFrame:
        return self.record.forecasts.copy(deep=False)

    @property
    def period(self) -> Period:
        return period_of(self.record.forecasts.index)

    @property
    def cautions(self) -> list[str]:
        return [*self._doubts, *scorecards.cautions([self.record], None)]

    def _facts(self) -> dict[str, Any]:
        levels = {f"{level:g}": card.facts() for level, card in self.cards.items()}
        return {"days": len(self.record.forecasts), "levels": levels, "reading": self.reading}


def validate(table: Dataset, settings: ValidateSettings) -> Validation:
    try:
        found = from_table(table.values, settings.own_level)
    except InputError as error:
        raise InputError(f"{table.title}: {error}") from None
    return Validation(
        found.record, [*table.reading, *found.reading], [*table.warnings, *found.warnings]
    )
