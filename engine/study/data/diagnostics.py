"""What the returns are like, before any model."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from engine.core.settings import Settings, setting
from engine.data import checks, statistics
from engine.dependence.selection import tail_index
from engine.dependence.selection.significance import SIGNIFICANCE
from engine.runtime.parallel import Progress, run_all
from engine.study import menus
from engine.study.context import Context
from engine.study.result import Basis, StudyResult

_BEYOND_THREE_SIGMA = 0.0027


@dataclass(frozen=True)
class Inspection(Settings, section="pages"):
    inspected: str = setting(
        None,
        "Series",
        "The series to look at closely; by default the first.",
        keyword="inspect",
        menu=menus.series,
        usual=menus.first_series,
    )


@dataclass(frozen=True, eq=False)
class AgainstNormal:
    """One series beside the normal law with its mean and variance."""

    name: str
    density: pd.Series
    quantiles: np.ndarray
    beyond_three_sigma: int
    expected_beyond: float
    correlogram: pd.DataFrame
    significant_lags: pd.Series
    expected_lags: float


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics(StudyResult):
    """
    Attributes
    ----------
    tests : DataFrame
        By series: moments of the percent returns, and test statistics with their p-values.
    rejected : DataFrame
        Whether each test rejects at 5%.
    tail_tests : DataFrame
        By series: each tail's 1/alpha, and p-values for a tail no fatter than a normal law's and for
        equal tails. NaN where there are too few returns, or too many ties.
    inspected
        One series against the normal law, with its `correlogram`.
    """

    tests: pd.DataFrame
    tail_tests: pd.DataFrame
    inspected: AgainstNormal

    @property
    def rejected(self) -> pd.DataFrame:
        return self.tests.filter(regex=" p$") < SIGNIFICANCE

    @property
    def tail_verdicts(self) -> pd.DataFrame:
        """At 5%, for the series that could be tested: whether the `left` and the `right` tail are
        fat, and which is `fatter`: "left", "right" or "neither"."""
        tested = self.tail_tests.dropna()
        side = np.where(tested["Left 1/alpha"] > tested["Right 1/alpha"], "left", "right")
        verdicts = {
            "left": tested["Left fat p"] < SIGNIFICANCE,
            "right": tested["Right fat p"] < SIGNIFICANCE,
            "fatter": np.where(tested["Equal tails p"] < SIGNIFICANCE, side, "neither"),
        }
        return pd.DataFrame(verdicts)

    def _facts(self) -> dict[str, Any]:
        return {
            "tests": self.tests,
            "tail_tests": self.tail_tests,
            "inspected": self.inspected.name,
            "beyond_three_sigma": self.inspected.beyond_three_sigma,
            "correlogram": self.inspected.correlogram,
        }


def _against_normal(returns: pd.Series) -> AgainstNormal:
    values = returns.dropna().to_numpy()
    mean = values.mean()
    spread = values.std()
    grid = np.linspace(-5, 5, 101)
    density = np.exp(-(grid**2) / 2) / (spread * np.sqrt(2 * np.pi))
    lags = statistics.correlogram(values, ("Returns", "Absolute returns"))
    return AgainstNormal(
        name=str(returns.name),
        density=pd.Series(density, mean + spread * grid, name="Normal"),
        quantiles=mean + spread * statistics.normal_scores(len(values)),
        beyond_three_sigma=int((np.abs(values - mean) > 3 * spread).sum()),
        expected_beyond=_BEYOND_THREE_SIGMA * len(values),
        correlogram=lags,
        significant_lags=(lags.abs() > 1.96 / np.sqrt(len(values))).sum(),
        expected_lags=SIGNIFICANCE * len(lags),
    )


def _histories(returns: pd.DataFrame) -> list[np.ndarray]:
    return [column[~np.isnan(column)] for column in checks.history_values(returns).T]


def _tail_tests(context: Context, progress: Progress | None) -> pd.DataFrame:
    returns = context.panel.returns
    counts = returns.count().unique().tolist()
    under_normal = {count: tail_index.normal_estimates(count, context.seed) for count in counts}

    def test(values: np.ndarray) -> dict[str, float]:
        return tail_index.tail_tests(values, under_normal[len(values)], seed=context.seed)

    rows = run_all(test, _histories(returns), context.executor, progress)
    return pd.DataFrame(rows, context.panel.names)


def diagnostics(context: Context, settings: Inspection) -> Diagnostics:
    """Tests of the returns for normality, fat tails, autocorrelation, clustering and a unit root."""
    panel = context.panel
    columns = _histories(panel.returns)
    tests = context.cached(
        "diagnostics",
        (),
        lambda progress: pd.DataFrame(
            run_all(statistics.return_tests, columns, None, progress), panel.names
        ),
    )
    tails = context.cached("diagnostics", ("tails", context.seed), partial(_tail_tests, context))
    return Diagnostics(
        Basis.of(context), tests, tails, _against_normal(panel.returns[settings.inspected])
    )
