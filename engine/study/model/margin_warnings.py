"""Warnings where a margin departs from its plain formulas: stale prices, jumps, bounded rises."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from engine.core.errors import listing, when
from engine.core.warnings import Remedy, StudyWarning, warning
from engine.data.periods import DAY, Period
from engine.data.quality import StaleRows, StaleValues
from engine.data.recent_flaws import RECENT
from engine.data.warnings import AS_HOLIDAYS, WEEKLY
from engine.models.margins.fitting import Fitter
from engine.models.margins.margin import MarginPath
from engine.models.margins.volatility import VOLATILITIES
from engine.numerics.compiling import Array
from engine.risk.backtest.record import Backtest
from engine.risk.book.weights import Portfolio
from engine.study import fits
from engine.study.context import Context

# In volatilities
_JUMP = 6.0
_MUCH_STALE = 0.1
# The ceiling matters where this share of the ES, or of the chance of the tail, lies at it.
_SHARE_OF_ES = 0.05
_SHARE_OF_TAIL = 0.02


def _amount(value: float, unit: str) -> str:
    digits = ",.0f" if abs(value) >= 100 else ".3g"
    return f"{value:{digits}}{unit if unit == '%' else f' {unit}'}"


@warning
class StalePricesModelled(StudyWarning):
    cases: tuple[StaleRows, ...]
    period: Period
    calendar: str

    topic = StaleValues.topic

    @property
    def sentence(self) -> str:
        return (
            f"Stale prices in {listing(self.cases)} are modelled as {self.period.plural} without a "
            "trade, not as calm ones. They still weaken the dependence on other series."
        )

    @property
    def remedies(self) -> list[Remedy]:
        # Only on common trading days does a return run from trade to trade.
        calendar = {} if self.calendar == "common" else {"calendar": "common"}
        as_holidays = Remedy(AS_HOLIDAYS.label, {**AS_HOLIDAYS.choices, **calendar})
        return [as_holidays, WEEKLY] if self.period == DAY and not self.minor else [as_holidays]

    @property
    def minor(self) -> bool:
        return max(case.share for case in self.cases) < _MUCH_STALE


@warning
class JumpBeyondFormula(StudyWarning):
    series: str
    dates: tuple[Any, ...]
    volatility: str

    topic = "a jump"
    minor = True

    @property
    def sentence(self) -> str:
        return (
            f"{self.series} jumped on {listing(map(when, self.dates), 3)}, further than the formula "
            f"of {VOLATILITIES[self.volatility].label} can follow. Its variance responds there to "
            "the squared move, as in GARCH."
        )


@warning
class OutlyingVolatility(StudyWarning):
    series: str
    jump_date: Any
    period: Period
    unit: str
    volatility: str
    var: float
    rival: str
    rival_var: float

    topic = "a jump"

    @property
    def sentence(self) -> str:
        return (
            f"After the jump of {self.series} on {when(self.jump_date)}, "
            f"{VOLATILITIES[self.volatility].label} is far from every other volatility model. It puts "
            f"the series' one-{self.period.name} 99% VaR at {_amount(self.var, self.unit)}, and "
            f"{VOLATILITIES[self.rival].label} at {_amount(self.rival_var, self.unit)}."
        )

    @property
    def remedies(self) -> list[Remedy]:
        label = VOLATILITIES[self.rival].label
        override = {self.series: {"volatility": self.rival}}
        return [Remedy(f"Use {label} for {self.series}", {"overrides": override})]


@warning
class VolatilityPassedOver(StudyWarning):
    series: str
    volatilities: tuple[str, ...]

    topic = "a margin passed over"
    minor = True

    @property
    def sentence(self) -> str:
        labels = listing(VOLATILITIES[name].label for name in self.volatilities)
        return (
            f"For {self.series}, {labels} volatility ranked higher but was passed over: its forecast "
            "is far from every other model's."
        )


@warning
class BoundedRises(StudyWarning):
    cases: tuple[str, ...]
    """For each short position, how much rests on the bound."""

    topic = "the bound on rises"

    @property
    def sentence(self) -> str:
        return (
            f"The ES rests on the bound on simulated rises: {listing(self.cases)}. A short position "
            "can lose without limit, and with tails this heavy its ES has no value but for that "
            "bound. Rely on the VaR."
        )


def _returns(context: Context, name: str) -> Array:
    """What the series' margin is fitted to."""
    returns: Array = fits.margin_returns(context)[name].to_numpy()
    return returns[~np.isnan(returns)]


def _dates(context: Context, name: str) -> pd.Index:
    return context.panel.returns[name].dropna().index


def _path(context: Context, name: str) -> MarginPath:
    return fits.margins(context)[name].filter(_returns(context, name))


def _recent_innovations(context: Context) -> dict[str, Array]:
    return context.kept(
        ("recent innovations", fits.margins_identity(context)),
        lambda: {
            name: _path(context, name).innovations[-RECENT:] for name in fits.margins(context)
        },
    )


def _simple(context: Context, name: str, log_returns: Array) -> Array:
    return Portfolio(compounds=name not in context.panel.in_levels).simple(log_returns)


def _stale(context: Context, names: Sequence[str]) -> Iterator[StudyWarning]:
    panel = context.panel
    marked = {name: fits.margins(context)[name].stale(_returns(context, name)) for name in names}
    cases = tuple(
        StaleRows.of(name, stale, _dates(context, name))
        for name, stale in marked.items()
        if stale.any()
    )
    if cases:
        yield StalePricesModelled(cases, panel.period, panel.selection.calendar)


def _guarded(context: Context, name: str, innovations: Array) -> Iterator[StudyWarning]:
    """`innovations` are the series' latest."""
    margin = fits.margins(context)[name]
    model = VOLATILITIES[margin.spec.volatility]
    marked = model.guarded(margin.spec.split(margin.point)[1], innovations)
    if marked.any():
        dates = _dates(context, name)[-len(innovations) :][marked]
        yield JumpBeyondFormula(name, tuple(dates), margin.spec.volatility)


def _disputed(context: Context, name: str, recent: Array) -> Iterator[StudyWarning]:
    """Looked for only after a jump, since it takes a fit of each other volatility model."""
    margin = fits.margins(context)[name]
    model = VOLATILITIES[margin.spec.volatility]
    sizes = np.abs(recent)
    if sizes.max() < _JUMP or not model.responds:
        return
    returns = _returns(context, name)

    def compare() -> list[tuple[str, float]]:
        fitter = Fitter(returns)
        neighbour = fitter.better_neighbour(margin)
        pair = (margin, neighbour) if neighbour else ()
        return [(fit.spec.volatility, float(fitter.tails(fit)[0])) for fit in pair]

    falls, _ = context.store.fetch(("neighbours", returns, margin.spec), compare)
    if not falls:
        return
    var, rival_var = -_simple(context, name, np.array([fall for _, fall in falls]))
    yield OutlyingVolatility(
        series=name,
        jump_date=_dates(context, name)[-RECENT:][sizes.argmax()],
        period=context.panel.period,
        unit=context.panel.unit_of(name),
        volatility=margin.spec.volatility,
        var=float(var),
        rival=falls[1][0],
        rival_var=float(rival_var),
    )


def _passed_over(context: Context, name: str) -> Iterator[StudyWarning]:
    ranking = fits.margins(context)[name].ranking
    if outlying := dict.fromkeys(tried.spec.volatility for tried in ranking if tried.outlying):
        yield VolatilityPassedOver(name, tuple(outlying))


def of_series(context: Context, names: Sequence[str]) -> list[StudyWarning]:
    """For numbers that rest on these series' margins."""
    warnings: list[StudyWarning] = [*_stale(context, names)]
    recent = _recent_innovations(context)
    for name in names:
        warnings += _guarded(context, name, recent[name])
        warnings += _disputed(context, name, recent[name])
        warnings += _passed_over(context, name)
    return warnings


def of_ceiling(
    context: Context, weights: pd.Series, scenarios: Array, horizon: int, level: float
) -> list[StudyWarning]:
    """For an ES from `scenarios`, which are simple returns as [draw, series]."""
    short = weights.index[weights < 0]
    if short.empty:
        return []
    gains = scenarios @ weights.to_numpy()
    tail = np.argsort(gains)[: round(len(gains) * (1 - level))]
    cases = []
    for name in short:
        ceiling = fits.margins(context)[name].ceiling(_path(context, name).sigmas[-1:], horizon)
        highest = float(_simple(context, name, ceiling)[0])
        reached = scenarios[tail, weights.index.get_loc(name)] > 0.99 * highest
        share = gains[tail][reached].sum() / gains[tail].sum()
        if share >= _SHARE_OF_ES:
            cases.append(
                f"{share:.0%} of it is from draws in which {name} is stopped at "
                f"+{_amount(highest, context.panel.unit_of(name))}"
            )
    return [BoundedRises(tuple(cases))] if cases else []


def of_backtest(context: Context, record: Backtest) -> list[StudyWarning]:
    """For the series that were held. Jumps and bounds are judged by the whole sample's margins,
    since the windows' are not kept."""
    held = [name for name, weights in record.weights.items() if weights.any()]
    periods = len(record.forecasts) * record.horizon
    warnings: list[StudyWarning] = [*_stale(context, held)]
    cases = []
    for name in held:
        margin = fits.margins(context)[name]
        path = _path(context, name)
        warnings += _guarded(context, name, path.innovations[-periods:])
        if record.weights[name].min() >= 0:
            continue
        sigmas = path.sigmas[-periods - 1 : -1]
        reach = (margin.ceiling(sigmas) - path.means[-periods - 1 : -1]) / sigmas
        beyond = special.ndtr(-margin.law.to_scores(reach)) * (reach < margin.law.support[1])
        if count := np.count_nonzero(beyond >= _SHARE_OF_TAIL * (1 - max(record.levels))):
            cases.append(f"for {name} on about {count:,} of {periods:,} dates")
    return [*warnings, BoundedRises(tuple(cases))] if cases else warnings
