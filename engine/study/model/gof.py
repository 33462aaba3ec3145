"""Whether a static copula fits at all."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.core.limits import MAX_REPLICATES
from engine.core.settings import Choices, Settings, setting
from engine.core.warnings import Remedy, StudyWarning, warning
from engine.dependence.kendall import all_pairs
from engine.dependence.selection.goodness import TESTS, Bootstrap, Goodness
from engine.dependence.selection.significance import SIGNIFICANCE
from engine.dependence.tails import in_tail
from engine.models.copulas.copula import Copula
from engine.numerics.compiling import Array
from engine.study import fits, menus
from engine.study.context import Context
from engine.study.model import fit_warnings, history_warnings
from engine.study.model.rosenblatt import Rosenblatt, rosenblatt
from engine.study.question import usually
from engine.study.result import Basis, StudyResult

CORNER = 0.05
_MAX_CORNER_PAIRS = 30


@dataclass(frozen=True)
class GofSettings(Settings, section="pages"):
    gof_series: tuple[str, ...] = setting(
        None,
        "Series",
        "The series to test, on the dates of all; by default all.",
        menu=menus.series,
        usual=menus.all_series,
        quick=menus.first_three,
    )
    gof_copulas: tuple[str, ...] = setting(
        (),
        "Copulas",
        "The copulas to test beside the model's.",
        keyword="compare",
        menu=lambda context, values: menus.copulas(len(values["gof_series"])),
        quick=("gaussian", "t", "survival-gumbel"),
    )
    gof_tests: tuple[str, ...] = setting(
        tuple(TESTS),
        "Tests",
        "The distances between the data and the copula.",
        keyword="tests",
        choices=menus.named(TESTS),
        folded=True,
    )
    replicates: int = setting(
        199,
        "Replicates",
        "The samples that are drawn from the fitted copula, and fitted again.",
        bounds=(1, MAX_REPLICATES),
        quick=99,
        folded=True,
        step=100,
    )


def static_basis(model: Choices, choices: Choices, given: Choices) -> Choices:
    """The bootstrap is of a static copula, unless dynamics are named."""
    if choices.get("dynamics") or model.get("dynamics") == "static":
        return model
    return {**model, "dynamics": "static", "estimator": "auto"}


@warning
class UnfilteredVolatility(StudyWarning):
    topic = "the tests"
    sentence = (
        "These tests assume independent observations, and the margins do not filter volatility. "
        "With clustered volatility they reject too often."
    )


@warning
class TooFewReplicates(StudyWarning):
    replicates: int

    topic = "the tests"
    remedies = (Remedy("Use 99", {"replicates": 99}),)

    @property
    def sentence(self) -> str:
        return f"With {self.replicates} replicates no p-value can fall below 0.05."


@dataclass(frozen=True)
class CornerMiss:
    """In the corner where a copula is furthest off: the share of periods with a joint extreme."""

    upper: bool
    expected: float
    observed: float

    @property
    def relative(self) -> float:
        return abs(self.observed - self.expected) / max(self.observed, self.expected)


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(StudyResult):
    """
    Attributes
    ----------
    p_values, statistics : DataFrame
        By copula and test. The model's own copula comes first.
    failures : Series
        How many tests reject each copula at 5%, the best copula first.
    params : Series
        Of the model's copula, fitted to ranks.
    rosenblatt
        For a dynamic model, as `Study.rosenblatt` gives it; else None.
    """

    bootstraps: dict[str, Goodness]
    replicates: int
    failures: pd.Series
    corner_miss: CornerMiss | None
    """Of the worst copula, if it is rejected."""
    rosenblatt: Rosenblatt | None

    _headline = ("rejected", "replicates")

    @property
    def p_values(self) -> pd.DataFrame:
        return pd.DataFrame({label: tested.p_values for label, tested in self.bootstraps.items()}).T

    @property
    def statistics(self) -> pd.DataFrame:
        return pd.DataFrame(
            {label: tested.statistics for label, tested in self.bootstraps.items()}
        ).T

    @property
    def params(self) -> pd.Series:
        return pd.Series(self.bootstraps[self.model.family.label].copula.params, dtype=float)

    @property
    def rejected(self) -> list[str]:
        return list(self.failures.index[self.failures > 0])

    def _facts(self) -> dict[str, Any]:
        tests = {
            label: pd.DataFrame({"statistic": tested.statistics, "p_value": tested.p_values})
            for label, tested in self.bootstraps.items()
        }
        facts = {
            "tests": tests.pop(self.model.family.label),
            "replicates": self.replicates,
            "params": self.params,
            "compared": tests,
        }
        return facts | ({"rosenblatt": self.rosenblatt.p_values} if self.rosenblatt else {})


def _bootstrap(context: Context, settings: GofSettings) -> Goodness:
    """On the ranks of the standardised residuals."""
    names = context.panel.names
    # Refuses series that move as one.
    fits.rank_copula(context, context.model.copula, names, fits.shocks(context, names, True))
    tests = tuple(dict.fromkeys(settings.gof_tests))
    bootstrap = Bootstrap(context.model.family, fits.fit_options(context), tests, context.seed)
    shocks = fits.shocks(context, names, filtered=True)
    return context.cached(
        "bootstrap",
        (fits.identity(context), tests, settings.replicates),
        lambda progress: bootstrap.run(
            shocks, settings.replicates, context.for_long_work, progress
        ),
    )


def _failures(bootstraps: dict[str, Goodness]) -> pd.Series:
    """Ties go to the copula whose statistics exceed their replicates' least."""
    rows = {
        label: {
            "failures": int((tested.p_values < SIGNIFICANCE).sum()),
            "excess": (tested.statistics / tested.replicates.mean()).mean(),
        }
        for label, tested in bootstraps.items()
    }
    return pd.DataFrame.from_dict(rows, "index").sort_values(["failures", "excess"])["failures"]


def _corner_miss(copula: Copula, grades: Array) -> CornerMiss:
    pairs = all_pairs(grades.shape[1])[:_MAX_CORNER_PAIRS]
    misses = []
    for upper in (False, True):
        expected = []
        for pair in pairs:
            chosen = np.isin(np.arange(grades.shape[1]), pair)
            edges = np.where(chosen, 1 - CORNER if upper else CORNER, 1.0)
            expected.append(copula.orthant(edges[None], chosen & upper).value[0])
        extreme = in_tail(grades, CORNER, upper)
        observed = (extreme[:, pairs[:, 0]] * extreme[:, pairs[:, 1]]).mean()
        misses.append(CornerMiss(upper, float(np.mean(expected)), float(observed)))
    return max(misses, key=lambda miss: miss.relative)


def _warnings(context: Context, replicates: int) -> Iterator[StudyWarning]:
    yield from fit_warnings.of_margins(context)
    yield from history_warnings.on_shared_dates(context.panel, context.panel.names, "The tests use")
    if any(margin.spec.volatility == "constant" for margin in fits.margins(context).values()):
        yield UnfilteredVolatility()
    if 1 / (replicates + 1) >= SIGNIFICANCE:
        yield TooFewReplicates(replicates)


@usually(basis=static_basis)
def gof(context: Context, settings: GofSettings) -> GoodnessOfFit:
    """Test whether a copula fits.

    The copula is static unless `dynamics` is given, which adds the Rosenblatt tests.
    """
    context = context.using(series=settings.gof_series)
    context.require_dependence()
    rivals = map(context.with_copula, dict.fromkeys([context.model.copula, *settings.gof_copulas]))
    bootstraps = {rival.model.family.label: _bootstrap(rival, settings) for rival in rivals}
    failures = _failures(bootstraps)
    corner_miss = None
    if failures.iloc[-1]:
        grades = fits.ranks(context, context.panel.names, filtered=True)
        corner_miss = _corner_miss(bootstraps[failures.index[-1]].copula, grades)
    return GoodnessOfFit(
        Basis.of(context, _warnings(context, settings.replicates)),
        bootstraps,
        settings.replicates,
        failures,
        corner_miss,
        None if context.model.dynamics == "static" else rosenblatt(context),
    )
