"""The portfolio against its benchmark."""

import pandas as pd

from engine.core.errors import listing
from engine.data.currencies.conversion import foreign_series
from engine.figures import curves
from engine.study.portfolio.benchmark import Relative
from engine.study.portfolio.risk import Risk
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table

_MOST_BARS = 12


def _span(result: Risk) -> str:
    return "a year" if result.panel.period.per_year else "a period"


def finding(result: Risk, relative: Relative) -> Finding:
    error = words.amount(relative.tracking_error, result.unit)
    lead = (
        f"The portfolio's VaR is {relative.ratio:.2f} times its benchmark's, and its tracking error is "
        f"{error} {_span(result)}."
    )
    figures = {
        "Tracking error": error,
        "VaR over the benchmark's": f"{relative.ratio:.2f}",
        "Volatility": words.amount(result.volatility, result.unit),
        "The benchmark's": words.amount(relative.volatility, result.unit),
    }
    return Finding(lead, lead, figures)


def measures(result: Risk, relative: Relative) -> Table:
    level = words.percent(result.level)
    rows = {
        f"{level} VaR": (result.var, relative.var),
        f"{level} ES": (result.es, relative.es),
        f"Volatility, {_span(result)}": (result.volatility, relative.volatility),
    }
    columns = [f"{whose} ({result.unit})" for whose in ("Portfolio", "Benchmark")]
    frame = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Measure")
    frame["Ratio"] = frame.iloc[:, 0] / frame.iloc[:, 1]
    return Table("Portfolio and benchmark", frame, 2)


def largest_parts(relative: Relative) -> pd.Series:
    parts = relative.positions["tracking_error"]
    return parts[parts.abs().nlargest(_MOST_BARS).index].sort_values(ascending=False)


def _parts(result: Risk, parts: pd.DataFrame, folded: bool) -> Table:
    columns = {
        "Weight (%)": 100 * parts["weight"],
        "In the benchmark (%)": 100 * parts["benchmark"],
        f"Tracking error ({result.unit})": parts["tracking_error"],
    }
    title = f"Active risk by {parts.index.name.lower()}"
    return Table(title, pd.DataFrame(columns), 2, folded=folded)


def _hedged(result: Risk) -> str:
    assert result.book.benchmark
    foreign = set(foreign_series(result.panel)) & set(result.book.benchmark.series_held)
    are_futures = foreign & set(result.panel.dataset.futures)
    return " Its foreign futures carry next to no currency risk." * bool(are_futures)


def exhibits(result: Risk, relative: Relative) -> list[Block]:
    assert result.book.benchmark
    weights = result.book.benchmark.positions["weight"].items()
    axis = f"Part of the tracking error ({result.unit} {_span(result)})"
    by_group = 1 < len(relative.groups) < len(relative.positions)
    return [
        Chart("Where the active risk is", lambda: curves.bars(largest_parts(relative), axis)),
        measures(result, relative),
        *([_parts(result, relative.groups, False)] if by_group else []),
        _parts(result, relative.positions, True),
        Note(
            f"The benchmark is {listing((f'{name} {weight:.0%}' for name, weight in weights), 8)}. "
            "Volatility and tracking error are the model's for the next period, scaled up."
            + _hedged(result)
        ),
    ]


def blocks(result: Risk) -> list[Block]:
    """Nothing without a benchmark."""
    relative = result.benchmark
    return [finding(result, relative), *exhibits(result, relative)] if relative else []
