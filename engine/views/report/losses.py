"""The head of a report's first page: this meeting's figures beside the last one's and the limits."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import pandas as pd

from engine.core.errors import InputError
from engine.figures import history, theme
from engine.study.portfolio.limits import UCITS
from engine.study.portfolio.risk import risk
from engine.study.portfolio.risk_change import risk_change
from engine.study.portfolio.var_history import var_history
from engine.study.report.report import Report
from engine.views import words
from engine.views.blocks import Chart, Table
from engine.views.portfolio import book, limits

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

LIMIT = "Limit"
_HEIGHT = 170


def _earlier(report: Report) -> tuple[str, dict[str, float]]:
    """A heading, and the figures by measure."""
    with suppress(InputError):  # "What changed" gives the reason.
        moved = report.result_of(risk_change)
        figures = moved.start[["var", "es"]].to_dict() | moved.earlier
        return f"{words.capital(words.day(moved.since))} ({report.book.unit})", figures
    return "", {}


def table(report: Report) -> Table:
    """Each measure once for every limit on it; then the limits on other figures."""
    today, held = report.result_of(risk), report.book
    then, earlier = _earlier(report)

    def name_of(measure: str, level: float = today.level, horizon: int = today.horizon) -> str:
        return limits.label(today, measure, level, horizon)

    def cells(measure: str, name: str, figure: float, limit: float | None = None) -> dict[str, Any]:
        has_money = measure in limits.MEASURES and held.unit == "%"
        return {
            book.heading(held, "Loss"): held.money(figure) if has_money else None,
            book.heading(held, LIMIT): limit and held.money(limit) if has_money else None,
            f"Now ({held.unit})": figure,
            then: earlier.get(measure) if name == name_of(measure) else None,
            f"{LIMIT} ({held.unit})": limit,
        }

    figures = {"var": today.var, "es": today.es} | (today.other_measures if today.benchmark else {})
    rows = []
    for limit in today.limits.itertuples():
        name = name_of(limit.measure, limit.level, limit.horizon)
        scale = 100 / today.value if limit.in_money else 1
        row = cells(limit.measure, name, scale * limit.figure, scale * limit.limit)
        row |= {"Used (%)": 100 * limit.used, "Light": limit.light}
        rows.append((name, " (UCITS)" * (limit.Index == UCITS), row))
    limited = {name for name, _, _ in rows}
    shown = list(map(name_of, figures))
    for name, (measure, figure) in zip(shown, figures.items(), strict=True):
        rows += [] if name in limited else [(name, "", cells(measure, name, figure))]
    rows.sort(key=lambda row: shown.index(row[0]) if row[0] in shown else len(shown))
    names = pd.Index([name + kind for name, kind, _ in rows], name="Measure")
    frame = pd.DataFrame([row for _, _, row in rows], names).dropna(axis=1, how="all")
    digits = {book.heading(held, what): 0 for what in ("Loss", LIMIT)} | {"Used (%)": 1}
    return Table("VaR and ES", frame, 2, digits, coloured=True)


def var_against_limit(report: Report) -> tuple[str, pd.DataFrame]:
    """The name of a VaR, and its path beside its tightest limit. The path is that of one period under
    today's fit, scaled to end at the reported figure."""
    today = report.result_of(risk)
    path = report.result_of(var_history).history["var"]
    figure, level, horizon, limit = today.var, today.level, today.horizon, {}
    for row in today.limits[today.limits["measure"] == "var"].head(1).itertuples():
        scale = 100 / today.value if row.in_money else 1
        figure, level, horizon = scale * row.figure, row.level, row.horizon
        limit = {LIMIT: scale * row.limit}
    frame = pd.DataFrame({"VaR": path * figure / path.iloc[-1], **limit})
    return limits.measure_name(today, "var", level, horizon), frame


def picture(report: Report) -> Chart:
    name, frame = var_against_limit(report)

    def draw() -> "Figure":
        colours = {"VaR": theme.BLUE, LIMIT: theme.RED}
        figure = history.lines(frame, colours, report.book.unit, height=_HEIGHT, rangemode="tozero")
        return figure.update_layout(showlegend=False, margin={"t": 4, "b": 4})

    against = ", against its limit in red" * (LIMIT in frame)
    return Chart(f"The {name} through time, as today's model sees it{against}", draw)
