"""Warnings where a margin departs from its plain formulas: stale prices, jumps, bounded rises."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import special

from engine.core.errors import listing, when
from engine.core.warnings import Caveat, Remedy
from engine.data import quality
from engine.data.periods import DAY
from engine.data.recent_flaws import RECENT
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


def _returns(context: Context, name: str) -> Array:
    """What the series' margin is fitted to."""
    returns: Array = fits.own_returns(context)[name].to_numpy()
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


def _amount(context: Context, name: str, value: float) -> str:
    digits = ",.0f" if abs(value) >= 100 else ".3g"
    return f"{value:{digits}}{' points' if name in context.panel.in_levels else '%'}"


def _stale(context: Context, names: Sequence[str]) -> Iterator[Caveat]:
    panel = context.panel
    marked = {name: fits.margins(context)[name].stale(_returns(context, name)) for name in names}
    cases = [
        quality.stale_case(name, own, _dates(context, name))
        for name, own in marked.items()
        if own.any()
    ]
    if not cases:
        return
    minor = max(own.mean() for own in marked.values()) < _MUCH_STALE
    remedies = [quality.AS_HOLIDAYS]
    advice = quality.AS_HOLIDAYS_ADVICE
    if panel.selection.calendar != "common":
        remedies = [Remedy(remedies[0].label, {**remedies[0].choices, "calendar": "common"})]
        advice += " on common trading days (--calendar common)"
    if panel.period == DAY and not minor:
        remedies.append(quality.WEEKLY)
        advice += ", so that a return runs from trade to trade, or use weekly returns"
        advice += " (--frequency weekly)"
    yield Caveat(
        f"Stale prices in {listing(cases)} are modelled as {panel.period.plural} without a trade, "
        f"not as calm ones. They still weaken the dependence on other series. {advice}.",
        *remedies,
        topic=quality.STALE,
        minor=bool(minor),
    )


def _guarded(context: Context, name: str, innovations: Array) -> Iterator[Caveat]:
    """`innovations` are the series' latest."""
    margin = fits.margins(context)[name]
    model = VOLATILITIES[margin.spec.volatility]
    marked = model.guarded(margin.spec.split(margin.point)[1], innovations)
    if marked.any():
        dates = _dates(context, name)[-len(innovations) :][marked]
        yield Caveat(
            f"{name} jumped on {listing(map(when, dates), 3)}, further than the formula of "
            f"{model.label} can follow. Its variance responds there to the squared move, as in GARCH.",
            topic="a jump",
            minor=True,
        )


def _disputed(context: Context, name: str, recent: Array) -> Iterator[Caveat]:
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
        return [(own.spec.volatility, float(fitter.tails(own)[0])) for own in pair]

    found, _ = context.store.fetch(("neighbours", returns, margin.spec), compare)
    if not found:
        return
    other = found[1][0]
    label = VOLATILITIES[other].label
    own_var, other_var = -_simple(context, name, np.array([fall for _, fall in found]))
    day = when(_dates(context, name)[-RECENT:][sizes.argmax()])
    yield Caveat(
        f"After the jump of {name} on {day}, {model.label} is far from every other volatility "
        f"model. It puts the series' one-{context.panel.period.name} 99% VaR at "
        f"{_amount(context, name, own_var)}, and {label} at {_amount(context, name, other_var)}. "
        f"Consider {label} (--volatility {other}).",
        Remedy(f"Use {label} for {name}", {"overrides": {name: {"volatility": other}}}),
    )


def _passed_over(context: Context, name: str) -> Iterator[Caveat]:
    ranking = fits.margins(context)[name].ranking
    models = dict.fromkeys(own.spec.volatility for own in ranking if own.outlying)
    if models:
        yield Caveat(
            f"For {name}, {listing(VOLATILITIES[own].label for own in models)} volatility ranked "
            "higher but was passed over: its forecast is far from every other model's.",
            topic="a margin passed over",
            minor=True,
        )


def of_series(context: Context, names: Sequence[str]) -> list[str]:
    """For numbers that rest on these series' margins."""
    found: list[str] = [*_stale(context, names)]
    recent = _recent_innovations(context)
    for name in names:
        found += _guarded(context, name, recent[name])
        found += _disputed(context, name, recent[name])
        found += _passed_over(context, name)
    return found


def _bounded(cases: Sequence[str]) -> list[str]:
    text = (
        f"The ES rests on the bound on simulated rises: {listing(cases)}. A short position can lose "
        "without limit, and with tails this heavy its ES has no value but for that bound. Rely on "
        "the VaR."
    )
    return [text] if cases else []


def of_ceiling(
    context: Context, weights: pd.Series, scenarios: Array, horizon: int, level: float
) -> list[str]:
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
                f"+{_amount(context, name, highest)}"
            )
    return _bounded(cases)


def of_backtest(context: Context, record: Backtest) -> list[str]:
    """For the series that were held. Jumps and bounds are judged by the whole sample's margins,
    since the windows' are not kept."""
    held = [name for name, weights in record.weights.items() if weights.any()]
    periods = len(record.forecasts) * record.horizon
    found: list[str] = [*_stale(context, held)]
    cases = []
    for name in held:
        margin = fits.margins(context)[name]
        path = _path(context, name)
        found += _guarded(context, name, path.innovations[-periods:])
        if record.weights[name].min() >= 0:
            continue
        sigmas = path.sigmas[-periods - 1 : -1]
        reach = (margin.ceiling(sigmas) - path.means[-periods - 1 : -1]) / sigmas
        beyond = special.ndtr(-margin.law.to_scores(reach)) * (reach < margin.law.support[1])
        if count := np.count_nonzero(beyond >= _SHARE_OF_TAIL * (1 - max(record.levels))):
            cases.append(f"for {name} on about {count:,} of {periods:,} dates")
    return found + _bounded(cases)
