"""Margins and a copula together: fit, filter, forecast, simulate."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from engine import checks, limits
from engine.copulas import FAMILIES
from engine.copulas.copula import Copula
from engine.copulas.fit import CopulaFit, FitOptions
from engine.errors import InputError, listing
from engine.margins.fitting import MarginChoice, fit_margin
from engine.margins.margin import Margin, MarginPath
from engine.numerics.compiling import Array, dense, stacked
from engine.runtime.parallel import Progress, run_all, shared_pool, single_threaded_blas
from engine.specification import Model


@dataclass(frozen=True, eq=False)
class Forecast:
    """The period after the last return."""

    mean: pd.Series
    volatility: pd.Series
    kendall_tau: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model, run over `returns`. Its estimates belong to the fitted sample."""

    model: Model
    returns: pd.DataFrame
    margins: dict[str, Margin]
    copula: CopulaFit

    @property
    def loglik(self) -> float:
        return sum(margin.loglik for margin in self.margins.values()) + self.copula.loglik

    @cached_property
    def paths(self) -> list[MarginPath]:
        return filter_margins(list(self.margins.values()), self.returns.to_numpy(float))

    @cached_property
    def scores(self) -> Array:
        return scores_of(self.paths)

    @property
    def grades(self) -> pd.DataFrame:
        return self._by_day(special.ndtr(self.scores))

    @property
    def volatility(self) -> pd.DataFrame:
        return self._by_day(np.column_stack([path.sigmas[:-1] for path in self.paths]))

    def copula_on(self, day: int) -> Copula:
        """The copula in force on a row of `returns`; one past the last row is the forecast."""
        return next(self.copula.process.copulas(self.scores, np.array([day])))

    def kendall_tau(self, date: object = None) -> pd.DataFrame:
        """The model's matrix on `date` or the last trading day before it; by default, the last."""
        return self.by_pair(self.copula_on(self.row_of(date)).tau())

    def row_of(self, date: object) -> int:
        index = self.returns.index
        if date is None:
            return len(index) - 1
        label = pd.Timestamp(str(date)) if isinstance(index, pd.DatetimeIndex) else date
        row = int(np.count_nonzero(index <= label)) - 1
        if row < 0:
            raise InputError(f"{date} is before the first return.")
        return row

    def filter(self, new_returns: pd.DataFrame) -> "Fit":
        """Carry the model over later returns with its parameters fixed."""
        checks.finite_values(new_returns)
        missing = self.returns.columns.difference(new_returns.columns)
        if len(missing):
            raise InputError(f"The new returns lack {listing(missing)}.")
        dated = isinstance(self.returns.index, pd.DatetimeIndex)
        joined = pd.concat([self.returns, new_returns[self.returns.columns]])
        if dated and not (isinstance(joined.index, pd.DatetimeIndex) and _ascends(joined.index)):
            raise InputError("The new returns must all be dated after the last one already seen.")
        return replace(self, returns=joined)

    def forecast(self) -> Forecast:
        names = self.returns.columns
        return Forecast(
            pd.Series([path.means[-1] for path in self.paths], names),
            pd.Series([path.sigmas[-1] for path in self.paths], names),
            self.by_pair(self.copula_on(len(self.returns)).tau()),
        )

    def simulate(self, draws: int, *, horizon: int = 1, seed: int = 0) -> pd.DataFrame:
        """Percent log returns over the next `horizon` periods, indexed by (draw, period)."""
        paths = self.simulate_paths(draws, horizon, seed)
        index = pd.MultiIndex.from_product(
            [range(draws), range(1, horizon + 1)], names=["draw", "period"]
        )
        return pd.DataFrame(
            paths.swapaxes(0, 1).reshape(len(index), -1), index, self.returns.columns
        )

    def simulate_paths(self, draws: int, horizon: int, seed: int) -> Array:
        """As [period, draw, series]."""
        limits.require_draws(draws, len(self.margins))
        most_periods = limits.MAX_SIMULATED_NUMBERS // (draws * len(self.margins))
        limits.require_between(horizon, 1, most_periods, "With this many draws, the horizon")
        with single_threaded_blas():
            paths = self.copula.process.simulate(self.scores, horizon, draws, generator(seed))
        for column, (margin, path) in enumerate(
            zip(self.margins.values(), self.paths, strict=True)
        ):
            paths[..., column] = margin.continue_path(path, paths[..., column])
        return paths

    def by_pair(self, matrix: Array) -> pd.DataFrame:
        return pd.DataFrame(matrix, self.returns.columns, self.returns.columns)

    def _by_day(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, self.returns.index, self.returns.columns)


def _ascends(index: pd.Index) -> bool:
    return index.is_monotonic_increasing and index.is_unique


def generator(seed: int, *stream: int) -> np.random.Generator:
    """Random numbers that depend on the seed and the `stream`, never on who draws them."""
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)))


def filter_margins(margins: Sequence[Margin], values: Array) -> list[MarginPath]:
    return [margin.filter(own) for margin, own in zip(margins, dense(values.T), strict=True)]


def scores_of(paths: Sequence[MarginPath]) -> Array:
    return dense(stacked([path.scores for path in paths]).T)


def _fit_one(job: tuple[str, Array, MarginChoice]) -> Margin:
    name, returns, choice = job
    try:
        return fit_margin(returns, choice)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def fit_margins(
    returns: pd.DataFrame,
    choices: Sequence[MarginChoice],
    executor: Executor | None,
    progress: Progress | None = None,
) -> list[Margin]:
    jobs = list(zip(returns.columns, checks.fit_values(returns).T, choices, strict=True))
    return run_all(_fit_one, jobs, executor, progress)


def fit_copula(
    scores: Array, model: Model, settings: FitOptions, warm: CopulaFit | None = None
) -> CopulaFit:
    if scores.shape[1] == 1:  # One series has no dependence, whatever the family.
        return FAMILIES["independence"].fit(scores)
    with single_threaded_blas():
        checks.require_distinct(scores, list(settings.names))
        return model.motion.fit(model.family, scores, settings, warm)


def fit(
    returns: pd.DataFrame,
    model: Model | None = None,
    *,
    groups: Mapping[str, str] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit the margins, then the copula on their grades. `returns` are percent log returns."""
    model, values = model or Model(), checks.finite_values(returns)
    names = list(returns.columns)
    settings = model.settings(names, groups)
    margins = fit_margins(returns, model.margins_for(names), executor or shared_pool(), progress)
    copula = fit_copula(scores_of(filter_margins(margins, values)), model, settings)
    return Fit(model, returns.astype(float), dict(zip(names, margins, strict=True)), copula)
