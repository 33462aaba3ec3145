"""Margins and a copula together: fit, filter, forecast, simulate."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from engine.core import limits
from engine.core.errors import InputError, SettingError, listing
from engine.core.settings import kinds
from engine.core.warnings import StudyWarning
from engine.data import checks
from engine.data.reading import frames
from engine.models import arguments
from engine.models.copulas import FAMILIES
from engine.models.copulas.copula import Copula
from engine.models.copulas.dynamic.market import with_market
from engine.models.copulas.fit import CopulaFit, FitOptions
from engine.models.copulas.gaps.filling import fit_over_gaps
from engine.models.filters import Filters, choose_lead_lag, scores_of
from engine.models.margins.fitting import MarginChoice, fit_margin
from engine.models.margins.lead_lag import LeadLag
from engine.models.margins.margin import Margin, MarginPath
from engine.models.specification import Model
from engine.numerics.compiling import Array, Mask
from engine.runtime.parallel import Progress, Threads, run_all, single_threaded_blas


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """The period after the last return.

    Attributes
    ----------
    mean, volatility : Series
        Of each series' log return, in percent a period.
    kendall_tau : DataFrame
        Of each pair.
    """

    mean: pd.Series
    volatility: pd.Series
    kendall_tau: pd.DataFrame

    def __repr__(self) -> str:
        return (
            f"<Forecast: {len(self.mean)} series, volatility {self.volatility.min():.3g}% to "
            f"{self.volatility.max():.3g}%>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted model, run over `returns`. Its estimates belong to the fitted sample.

    Attributes
    ----------
    returns : DataFrame
        Percent log returns, oldest first; NaN outside a series' own history.
    margins : dict
        By series; each has `params`, `loglik` and `converged`.
    copula
        Has `params`, `loglik`, `converged` and `notes`.
    grades, volatility : DataFrame
        By date and series: from 0 to 1, and in percent a period.
    lead_lag : Series
        By follower and leader: the part of the leader's last return that enters the follower's mean.
    warnings : tuple of str
        About the unit of the returns.
    """

    model: Model
    returns: pd.DataFrame
    margins: dict[str, Margin]
    copula: CopulaFit
    warnings: tuple[StudyWarning, ...] = ()
    _lead_lag: LeadLag | None = None
    _wider: pd.DataFrame | None = field(default=None, kw_only=True)
    """The returns that the means follow, where `returns` holds only some of those series."""

    def __repr__(self) -> str:
        converged = self.copula.converged and all(
            margin.converged for margin in self.margins.values()
        )
        return (
            f"<Fit: {self.model.copula_label} copula, {len(self.margins)} series, "
            f"{len(self.returns):,} returns, log-likelihood {self.loglik:,.1f}"
            f"{'' if converged else ', not converged'}>"
        )

    @property
    def loglik(self) -> float:
        return sum(margin.loglik for margin in self.margins.values()) + self.copula.loglik

    @property
    def _leaders(self) -> pd.DataFrame:
        return self.returns if self._wider is None else self._wider

    @property
    def lead_lag(self) -> pd.Series:
        return lead_lag_terms(self._lead_lag, list(self.returns), list(self._leaders))

    @property
    def filters(self) -> Filters:
        return Filters(list(self.margins.values()), self._lead_lag)

    @cached_property
    def paths(self) -> list[MarginPath]:
        return self.filters.paths(self.returns.to_numpy(float), self._leaders.to_numpy(float))

    @property
    def present(self) -> Mask:
        """Whether each series has a return, as [day, series]."""
        has_return: Mask = self.returns.notna().to_numpy()
        return has_return

    @cached_property
    def real_scores(self) -> Array:
        """NaN where a series has no return."""
        return scores_of(self.paths)

    @cached_property
    def scores(self) -> Array:
        """What drives the copula, which has draws where a series has no return."""
        return self.copula.completed(self.real_scores)

    @property
    def grades(self) -> pd.DataFrame:
        return self._by_day(special.ndtr(self.real_scores))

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
        if date is None:
            return len(self.returns) - 1
        dates = frames.dates_of(self.returns.index, "returns")
        try:
            reached = (
                self.returns.index <= date
                if dates is None
                else dates <= self._last_moment(frames.day_of(date, "date"))
            )
        except TypeError:
            raise SettingError(
                f"The returns have no dates, so the date '{date}' cannot apply.", "date"
            ) from None
        if not reached.any():
            raise SettingError(f"The date {date} is before the first return.", "date")
        return int(np.count_nonzero(reached)) - 1

    def _last_moment(self, day: pd.Timestamp) -> pd.Timestamp:
        """A date inside a period means that period."""
        index = self.returns.index
        return day.to_period(index.freq).end_time if isinstance(index, pd.PeriodIndex) else day

    def filter(self, new_returns: pd.DataFrame) -> "Fit":
        """Carry the model over later percent log returns, with its parameters fixed."""
        new_returns = frames.oldest_first(new_returns, "new_returns")
        checks.finite_values(new_returns, "new_returns")
        missing = self.returns.columns.difference(new_returns.columns)
        if len(missing):
            raise InputError(f"The new_returns lack {listing(missing)}.")
        joined = pd.concat([self.returns, new_returns[self.returns.columns]])
        if frames.dates_of(self.returns.index, "returns") is not None:
            dates = frames.dates_of(joined.index, "new_returns")
            if dates is None or not (dates.is_monotonic_increasing and dates.is_unique):
                raise InputError(
                    "The new_returns must all be dated after the last return already seen, with "
                    "the same kind of index."
                )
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
        draws, horizon, seed = _whole(draws=draws, horizon=horizon, seed=seed)
        paths = self.simulate_paths(draws, horizon, seed)
        index = pd.MultiIndex.from_product(
            [range(draws), range(1, horizon + 1)], names=["draw", "period"]
        )
        return pd.DataFrame(
            paths.swapaxes(0, 1).reshape(len(index), -1), index, self.returns.columns
        )

    def simulate_paths(self, draws: int, horizon: int, seed: int, *stream: int) -> Array:
        """As [period, draw, series]. Each `stream` gives other paths."""
        limits.require_draws(draws, len(self.margins))
        most_periods = limits.MAX_SIMULATED_NUMBERS // (draws * len(self.margins))
        limits.require_between(horizon, 1, most_periods, "With this many draws, the horizon")
        with single_threaded_blas():
            rng = generator(seed, *stream)
            paths = self.copula.process.simulate(self.scores, horizon, draws, rng)
        return self.returns_from(paths)

    def returns_from(self, scores: Array) -> Array:
        """The returns that follow the last, in the place of `scores` as [period, draw, series]."""
        assert self._wider is None or len(scores) == 1, "The leaders' paths are not simulated."
        return self.filters.continued(self.paths, self._leaders.to_numpy(float), scores)

    def by_pair(self, matrix: Array) -> pd.DataFrame:
        return pd.DataFrame(matrix, self.returns.columns, self.returns.columns)

    def _by_day(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, self.returns.index, self.returns.columns)


def _whole(**given: object) -> Iterator[int]:
    for name, value in given.items():
        try:
            yield kinds.converted(int, value)
        except TypeError:
            raise InputError(
                f"The argument {name} must be a whole number, not {value!r}."
            ) from None


def generator(seed: int, *stream: int) -> np.random.Generator:
    """Random numbers that depend on the seed and the `stream`, never on who draws them."""
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)))


def lead_lag_terms(lead_lag: LeadLag | None, followers: list[str], leaders: list[str]) -> pd.Series:
    table = pd.DataFrame(lead_lag.coefficients if lead_lag else 0.0, followers, leaders)
    terms = table.stack().rename_axis(["follower", "leader"])
    return terms[terms != 0]


def _fit_one(job: tuple[str, Array, MarginChoice]) -> Margin:
    name, returns, choice = job
    try:
        return fit_margin(returns[~np.isnan(returns)], choice)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def fit_margins(
    returns: pd.DataFrame,
    choices: Sequence[MarginChoice],
    executor: Executor | None,
    progress: Progress | None = None,
) -> list[Margin]:
    jobs = list(zip(returns.columns, checks.history_values(returns).T, choices, strict=True))
    return run_all(_fit_one, jobs, executor, progress)


def fit_copula(
    scores: Array, model: Model, settings: FitOptions, warm: CopulaFit | None = None
) -> CopulaFit:
    if scores.shape[1] == 1:  # One series has no dependence, whatever the family.
        return FAMILIES["independence"].fit(scores)

    def fitter(complete: Array, start: CopulaFit | None) -> CopulaFit:
        checks.require_distinct(complete, list(settings.names))
        return model.motion.fit(model.family, complete, settings, start)

    with single_threaded_blas():
        if not np.isnan(scores).any():
            fitted = fitter(scores, warm)
        else:
            checks.require_overlap(~np.isnan(scores), list(settings.names))
            fitted = fit_over_gaps(scores, fitter, warm, settings.seed)
        return with_market(fitted, fitted.completed(scores)) if model.follows_market else fitted


def fit(
    returns: pd.DataFrame,
    model: Model | None = None,
    *,
    groups: Mapping[str, str] | pd.Series | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit the margins, then the copula on their grades. No cache is touched.

    Parameters
    ----------
    returns : DataFrame
        Percent log returns without gaps, a column for each series. Dated rows may come in any order.
    model : Model
        By default `Model()`.
    groups : dict or Series
        Each series' group, for the grouped and block models.
    executor : concurrent.futures.Executor
        By default a thread for each core.
    progress : callable
        Called with the tasks done and the tasks in all.
    """
    returns, warnings = arguments.percent_returns(returns)
    model = arguments.model_or_default(model)
    arguments.require_runtime(executor, progress)
    names = list(returns.columns)
    options = model.settings(names, arguments.by_series(groups, "groups", str))
    values = checks.fit_values(returns)

    def estimate(parts: Array) -> list[Margin]:
        table = pd.DataFrame(parts, returns.index, names)
        return fit_margins(table, model.margins_for(names), executor or Threads(), progress)

    filters = Filters.fit(values, choose_lead_lag(values, model), estimate)
    copula = fit_copula(filters.scores(values), model, options)
    margins = dict(zip(names, filters.margins, strict=True))
    return Fit(model, returns, margins, copula, warnings, filters.lead_lag)
