"""The few figures that are read first, each with its trend, and the charts under them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import pandas as pd

from engine.figures.history import thinned
from engine.study.dependence.kendall_tau import KendallTau
from engine.study.dependence.tail_dependence import TailDependence
from engine.study.portfolio.risk import Risk
from engine.study.portfolio.var_history import VarHistory
from engine.study.scenarios.crises import Crises
from engine.views import words
from engine.views.blocks import Chart, Row
from engine.views.dependence import kendall_tau
from engine.views.dependence.heatmaps import heatmaps
from engine.views.portfolio import book
from engine.views.scenarios import outcome

_TREND_YEARS = 3
_UNDATED_TREND = 5
_HEIGHT = 380
_MOST_POINTS = 120


@dataclass(frozen=True, eq=False)
class Gauge:
    label: str
    value: str
    meaning: str
    trend: pd.Series | None = None
    """For the small picture."""
    change: str = ""
    direction: Literal["up", "down", "off"] = "off"
    since: str = ""

    @cached_property
    def points(self) -> list[float] | None:
        """As much of the trend as a small picture can show."""
        return None if self.trend is None else thinned(self.trend, _MOST_POINTS).round(4).tolist()


def _recent(path: pd.Series) -> pd.Series:
    if isinstance(path.index, pd.DatetimeIndex):
        recent = path[path.index >= path.index[-1] - pd.DateOffset(years=_TREND_YEARS)]
        return recent if len(recent) > 1 else path
    return path.iloc[-max(len(path) // _UNDATED_TREND, 2) :]


def _earlier(path: pd.Series) -> tuple[float, str]:
    """About three months before the end, and what to call that date."""
    index = path.index
    position = max(len(path) - 1 - max(len(path) // 12, 1), 0)
    if isinstance(index, pd.DatetimeIndex):
        position = max(index.searchsorted(index[-1] - pd.DateOffset(months=3), "right") - 1, 0)
    return float(path.iloc[position]), f"since {words.day(index[position])}"


def _trending(gauge: Gauge, path: pd.Series, change: float, size: str, since: str) -> Gauge:
    """`size` is the change in words, which may round to nothing."""
    if not set(size) & set("123456789"):
        return replace(gauge, trend=path, change="no change", since=since)
    direction: Literal["up", "down"] = "up" if change > 0 else "down"
    return replace(gauge, trend=path, change=size, direction=direction, since=since)


def charts(result: KendallTau) -> Row:
    pairs = heatmaps({"Each pair's tau now": result.pairs}, "Kendall's tau", narrow=True)[0]
    assert isinstance(pairs, Chart)
    beside = Chart(pairs.title, lambda: pairs.draw().update_layout(height=_HEIGHT))
    return Row(kendall_tau.average_chart(result, extremes=False, height=_HEIGHT), beside)


def var(today: Risk, result: VarHistory) -> Gauge:
    """The trend is that of one period's VaR."""
    path = result.history["var"]
    period = result.panel.period
    whose = "An equally weighted portfolio" if today.book.is_equal else "The portfolio"
    span = period.upcoming if today.horizon == 1 else f"over {today.horizon} {period.plural}"
    meaning = (
        f"{whose} has a {words.percent(1 - today.level)} chance of losing more than "
        f"{book.with_money(today.book, today.var)} {span}."
    )
    label = f"{words.percent(today.level)} value at risk"
    label += f", {today.horizon} {period.plural}" * (today.horizon > 1)
    value = words.amount(today.var, today.unit)
    before, since = _earlier(path)
    if len(path) < 2 or before <= 0 or result.lowest == result.highest:
        return Gauge(label, value, meaning)
    change = result.latest / before - 1
    return _trending(
        Gauge(label, value, meaning),
        path,
        change,
        f"{abs(change):.0%} {'higher' if change > 0 else 'lower'}",
        since,
    )


def dependence(result: KendallTau) -> Gauge:
    standing = result.standing
    label = "Moving together"
    value = f"{standing.latest:z.2f}"
    meaning = (
        f"{'Average ' * (len(result.panel.names) > 2)}Kendall's tau: 0 is unrelated, 1 in step"
    )
    if not standing.moves:
        return Gauge(label, value, f"{meaning}. This copula does not move.")
    path = _recent(result.paths["Average"])
    before, since = _earlier(path)
    meaning += f". It is {kendall_tau.rank_in_history(result)}."
    change = standing.latest - before
    return _trending(Gauge(label, value, meaning), path, change, f"{abs(change):.2f}", since)


def contagion(result: TailDependence) -> Gauge:
    has_worst = words.has_worst_side(result.panel, result.panel.names)
    label = "Crashing together" if has_worst else "Falling together"
    value = words.share(result.average_lower)
    end = words.extreme(result.panel, result.panel.names)
    meaning = (
        f"The model's chance, now, that a second series joins one in its {end} "
        f"{words.percent(result.quantile or 0)} of {result.panel.period.plural}."
    )
    if result.filtered and result.raw:
        seen, filtered = (words.share(data.average_lower) for data in (result.raw, result.filtered))
        meaning += f" In the whole data: {seen}"
        meaning += "." if seen == filtered else f", or {filtered} with volatility taken out."
    if result.path is None:
        return Gauge(label, value, meaning)
    path = _recent(result.path["Average"])
    before, since = _earlier(path)
    change = round(100 * (result.average_lower - before))
    size = words.count(abs(change), "point")
    return _trending(Gauge(label, value, meaning), path, change, size, since)


def worst_crisis(result: Crises) -> Gauge:
    worst = result.replays[result.worst_named or next(iter(result.replays))]
    meaning = f"{worst.name}, replayed on {outcome.whose(result.book)}."
    if worst.inferred_share:
        meaning += f" Of the exposure, {words.share(worst.inferred_share)} is inferred."
    label = "Worst crisis" if result.worst_named else "Worst stretch"
    return Gauge(label, outcome.signed(worst.gain, result.unit), meaning, worst.path, worst.name)
