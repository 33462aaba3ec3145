"""The portfolio's VaR and ES through time."""

import math
from typing import TYPE_CHECKING

from engine.core.errors import listing
from engine.figures import history, theme
from engine.study.portfolio.var_history import VarHistory
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.portfolio import book, limits

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_CUTS = {
    "holdings": "It starts with the first dated holdings.",
    "series": "It starts when every series that is held has returns.",
}


def _adjustments(result: VarHistory) -> str:
    model = result.model
    done = ["combination"] * bool(model.combine)
    return listing(done + ["calibration"] * (result.today.past_record is not None))


def _name(result: VarHistory) -> str:
    return limits.measure_name(result.today, "var", result.level, 1)


def _standing(result: VarHistory) -> str:
    """Today among the earlier dates."""
    earlier = words.count(len(result.history) - 1, result.panel.period.name)
    share = result.share_lower or 0.0
    if share in (0, 1):
        return f"{'higher' if share else 'no higher'} than in any of the {earlier} before"
    side = "higher" if share >= 0.5 else "lower"
    percent = math.floor(round(100 * max(share, 1 - share), 6))
    return f"{side} than in {percent}% of the {earlier} before"


def finding(result: VarHistory) -> Finding:
    latest, lowest, highest = (
        words.amount(var, result.unit) for var in (result.latest, result.lowest, result.highest)
    )
    before = f" before {done}" if (done := _adjustments(result)) else ""
    now = f"The {_name(result)}{before} is {latest}"
    if len(result.history) == 1:
        return Finding(
            f"{now}. It has no history yet: the holdings start on the last date or later."
        )
    if lowest == highest:
        return Finding(f"{now}, as on every date since {words.day(result.history.index[0])}.")
    held = "the holdings of each date" if result.dated else "these weights"
    return Finding(
        f"{now}, {_standing(result)}. With {held} and today's fit, it has ranged from {lowest} "
        f"({words.day(result.lowest_on)}) to {highest} ({words.day(result.highest_on)})."
    )


def _draw(result: VarHistory) -> "Figure":
    figures = result.history
    traces = [
        history.line(figures["var"].rename("VaR"), theme.BLUE, width=2),
        history.line(figures["es"].rename("ES"), theme.ORANGE, width=1.2),
    ]
    if done := _adjustments(result):
        headline = figures["var"].tail(1).rename(f"Today's VaR after {done}")
        headline.iloc[0] = result.today.var
        marker = {"color": theme.BLUE, "size": 10, "symbol": "diamond"}
        traces.append(
            history.line(headline, theme.BLUE, mode="markers", marker=marker, cliponaxis=False)
        )
    y_title = f"Loss in one {result.panel.period.name} ({result.unit})"
    return history.over_time(traces, figures.index, y_title, crises=True, rangemode="tozero")


def chart(result: VarHistory) -> Chart:
    return Chart(f"The {_name(result)} and ES through time", lambda: _draw(result))


def _note(result: VarHistory) -> Note:
    period = result.panel.period
    today = words.amount(result.today.var, result.unit)
    parts = [
        f"Each point is for the {period.name} after its date, from that date's volatilities and "
        "dependence under today's parameters. It is in sample: not what was forecast then, and no "
        "backtest.",
        f"The line is before {done}, which takes the last point to today's {today}."
        if (done := _adjustments(result))
        else f"The last point is today's VaR for one {period.name}.",
        _CUTS.get(result.cut_by, ""),
    ]
    if result.dependence_step > 1:
        parts.append(
            f"The copula is simulated every {result.dependence_step} {period.plural}; between "
            "those, its draws are scaled to each date's correlations."
        )
    return Note(" ".join(filter(None, parts)))


def describe(result: VarHistory) -> list[Block]:
    frame = result.history.rename(columns=book.headings(result.book))
    frame = frame.rename_axis(frame.index.name or "Row")
    table = Table("VaR and ES through time", frame, folded=True)
    return [finding(result), chart(result), _note(result), table]
