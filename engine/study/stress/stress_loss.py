"""What a joint extreme costs a portfolio."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.dependence.tails import OBSERVED
from engine.models.fitting import generator
from engine.numerics.compiling import Array
from engine.risk.book.weights import Portfolio
from engine.risk.scenarios.waiting import Scenario
from engine.study import fits
from engine.study.context import Context
from engine.study.model.misfits import misfits
from engine.study.portfolio.book import Book, book_of
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.question import usually
from engine.study.result import Basis, StudyResult
from engine.study.stress.stress import Stress, stress_among, stressed
from engine.study.stress.stress_settings import StressSettings, long_run_basis

_NUMBERS_DRAWN = 2_400_000
_MIN_HITS = 30
_USUAL_TAIL = 0.25


@dataclass(frozen=True, eq=False, repr=False)
class StressLoss(StudyResult):
    """
    Attributes
    ----------
    losses : DataFrame
        For each copula and the data: the `expected_loss` in percent when the scenario happens, its
        `standard_error`, and the `cases` behind it. NaN means too few to average.
    occasions : DataFrame
        The stressed series' log returns on the dates when it happened, newest first.
    outcomes : Series
        The portfolio's return on those dates; NaN where a holding has none.
    left_out : dict of str
        The copulas that cannot hold all the series, each with the reason.
    """

    stress: Stress
    book: Book
    losses: pd.DataFrame
    occasions: pd.DataFrame
    outcomes: pd.Series
    left_out: dict[str, str]

    _headline = ("expected_loss",)

    @property
    def expected_loss(self) -> float:
        """Under the model's copula."""
        return float(self.losses["expected_loss"].get(self.stress.label, np.nan))

    def _facts(self) -> dict[str, Any]:
        return {"losses": self.losses, "outcomes": self.outcomes, "left_out": self.left_out}


def _draws(context: Context, scenario: Scenario, portfolio: Portfolio) -> tuple[Array, Array]:
    """The scores of the stressed series, and the portfolio's return in the same draws.

    Only draws that can meet the scenario are valued, and they serve all its usual thresholds.
    """
    columns = context.panel.columns_of(scenario.names)
    mildest = replace(scenario, tails=np.where(scenario.tails <= _USUAL_TAIL, _USUAL_TAIL, 1.0))

    def simulate(_: object) -> tuple[Array, Array]:
        fit = fits.fit(context)
        copula = fit.copula_on(len(fit.returns))
        scores = copula.simulate(_NUMBERS_DRAWN // len(fit.margins), generator(context.seed))
        scores = scores[mildest.met_by(scores[:, columns])]
        returns = fit.returns_from(scores[None].copy())[0]
        return scores[:, columns], portfolio.profit(returns, context.panel.names)

    kept = columns, mildest.event
    return context.cached("forecast", (fits.identity(context), kept, portfolio), simulate)


def _average_loss(outcomes: Array, fewest: int) -> tuple[float, float, int]:
    if len(outcomes) < fewest:
        return np.nan, np.nan, len(outcomes)
    return -outcomes.mean(), outcomes.std(ddof=1) / np.sqrt(len(outcomes)), len(outcomes)


@usually(basis=long_run_basis)
def stress_loss(context: Context, scenario: StressSettings, held: PortfolioSettings) -> StressLoss:
    """The portfolio's expected loss when a joint fall happens."""
    among = stressed(context, scenario)
    stress, rivals = stress_among(among, scenario), among.rivals
    panel = context.panel
    book = book_of(held, panel)
    portfolio = book.portfolio
    rows = {}
    fitted = {}
    for label, rival in rivals.items():
        model = rival.model
        if model.motion.draws_scenarios and len(panel.names) <= model.family.max_series:
            fitted[label] = context.with_copula(model.copula, model.dynamics)
            scores, outcomes = _draws(fitted[label], stress.scenario, portfolio)
            rows[label] = _average_loss(outcomes[stress.scenario.met_by(scores)], _MIN_HITS)
    happened = panel.returns.loc[stress.dates]
    earned = book.profit(happened.fillna(0.0).to_numpy())
    earned[happened[book.series_held].isna().any(axis=1)] = np.nan
    rows[OBSERVED] = _average_loss(earned[np.isfinite(earned)], 2)
    losses = pd.DataFrame.from_dict(
        rows, "index", columns=["expected_loss", "standard_error", "cases"]
    )
    return StressLoss(
        Basis.of(context, stress.answer_warnings),
        stress,
        book,
        losses.rename_axis("Copula"),
        happened[list(stress.scenario.names)].iloc[::-1],
        pd.Series(earned, happened.index).iloc[::-1],
        misfits(fitted),
    )
