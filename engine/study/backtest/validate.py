"""Whether a VaR that was forecast elsewhere held."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from engine.core.errors import InputError
from engine.core.settings import Settings, setting
from engine.core.warnings import StudyWarning
from engine.data.dataset import Dataset
from engine.data.periods import Period, period_of
from engine.risk.backtest.losses import quantile_loss
from engine.risk.backtest.outside import SIGNS, Columns, from_table
from engine.risk.backtest.record import Backtest
from engine.risk.backtest.warnings import of_records
from engine.risk.forecast.plan import LEVEL
from engine.study.backtest import scorecards
from engine.study.backtest.overshootings import Overshootings, overshootings
from engine.study.backtest.scorecards import Scorecard
from engine.study.result import Result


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
    own_outcome: str | None = setting(
        None,
        "Outcome",
        "The column of returns or P&L, where there are several.",
        keyword="outcome",
        unset="As the headings say",
    )
    own_positive: str | None = setting(
        None,
        "A positive outcome is",
        "Whether a positive outcome is a gain or a loss, where its heading does not say.",
        keyword="positive",
        choices=SIGNS,
        unset="As its heading says",
    )
    own_forecasts: tuple[str, ...] = setting(
        (),
        "Forecasts",
        "The columns of VaR and ES to test; by default all. Several models are compared.",
        keyword="forecasts",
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
    compared : dict
        By model, the same result for each further one in the file.
    ranking : DataFrame
        By level and model: the `breaches`, the `verdict`, and the mean `quantile_loss`, lowest first.
    reading : list of str
        How the columns were understood.
    """

    record: Backtest
    reading: list[str]
    reading_warnings: list[StudyWarning]
    compared: dict[str, "Validation"] = field(default_factory=dict)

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
    def ranking(self) -> pd.DataFrame:
        rows = {}
        for model in (self, *self.compared.values()):
            record = model.record
            for level, card in model.cards.items():
                loss = quantile_loss(record.forecasts["return"], record.var(level), level).mean()
                rows[level, record.label] = [card.breaches, card.judgement.outcome, loss]
        index = pd.MultiIndex.from_tuples(rows, names=["level", "model"])
        table = pd.DataFrame(rows.values(), index, ["breaches", "verdict", "quantile_loss"])
        return table.sort_values(["level", "quantile_loss"])

    @property
    def period(self) -> Period:
        return period_of(self.record.forecasts.index)

    @property
    def answer_warnings(self) -> list[StudyWarning]:
        return [*self.reading_warnings, *of_records([self.record])]

    @property
    def overshootings(self) -> Overshootings | None:
        return overshootings(self.record)

    def _facts(self) -> dict[str, Any]:
        levels = {f"{level:g}": card.facts() for level, card in self.cards.items()}
        facts: dict[str, Any] = {
            "model": self.record.label,
            "days": len(self.record.forecasts),
            "levels": levels,
        }
        compared = {label: validation._facts() for label, validation in self.compared.items()}
        facts["overshootings"] = self.overshootings and self.overshootings.facts()
        return facts | {"reading": self.reading, "compared": compared}


def validate(table: Dataset, settings: ValidateSettings) -> Validation:
    try:
        outside = from_table(table.values, Columns(*vars(settings).values()))
    except InputError as error:
        error.args = (f"{table.title}: {error}",)
        raise
    first, *others = outside.records
    compared = {record.label: Validation(record, [], []) for record in others}
    reading = [*table.reading, *outside.reading]
    return Validation(first, reading, [*table.warnings, *outside.warnings], compared)
