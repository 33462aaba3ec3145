"""Today's risk of a portfolio."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.errors import listing
from engine.figures import curves, distributions, theme
from engine.numerics.compiling import Array
from engine.risk.portfolio.measures import batch_errors, contributions, require_levels, var_and_es
from engine.risk.portfolio.weights import Portfolio
from engine.study import Study
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Metrics, Note, Table
from engine.views.stress import label_of, rivals

COMPARED = ("gaussian", "t", "survival-gumbel", "independence")
_MOST_BARS = 20


@dataclass(frozen=True, eq=False)
class Holding:
    """A portfolio that is bought today and held for `horizon` periods."""

    study: Study
    portfolio: Portfolio
    level: float = 0.99
    horizon: int = 1

    @cached_property
    def scenarios(self) -> Array:
        simple = self.portfolio.simple(self.study.scenarios(self.horizon))
        require_levels([self.level], len(simple))
        return simple

    @cached_property
    def weights(self) -> Array:
        return self.portfolio.vector(self.study.panel.names)

    def risk(self, weights: Array | None = None) -> tuple[float, float]:
        var, es = var_and_es(
            np.sort(self.scenarios @ (self.weights if weights is None else weights)), self.level
        )
        return float(var), float(es)

    def shares(self) -> pd.DataFrame:
        """Largest ES contribution first."""
        unit, (var, es) = (
            self.study.panel.unit,
            contributions(self.scenarios * self.weights, self.level),
        )
        columns = {
            "Weight (%)": 100 * self.weights,
            f"VaR ({unit})": var,
            f"ES ({unit})": es,
            "Share of ES (%)": 100 * es / es.sum(),
        }
        return pd.DataFrame(columns, self.study.panel.names)[self.weights != 0].sort_values(
            f"ES ({unit})", ascending=False
        )

    @property
    def span(self) -> str:
        panel = self.study.panel
        length = (
            panel.period.name if self.horizon == 1 else words.count(self.horizon, panel.period.name)
        )
        return f"the {length} after {words.day(panel.returns.index[-1])}"


def finding(holding: Holding, contributors: bool = False) -> Finding:
    (var, es), unit = holding.risk(), holding.study.panel.unit
    equal = holding.portfolio.weights is None and holding.portfolio.schedule is None
    text = (
        f"For {holding.span}, {'an equally weighted' if equal else 'the'} portfolio has a "
        f"{words.percent(holding.level)} "
        f"VaR of {words.amount(var, unit)}; beyond that, it would lose {words.amount(es, unit)} on average."
    )
    if contributors and len(shares := holding.shares()["Share of ES (%)"]) > 1:
        text += (
            f" The largest parts of that come from "
            f"{listing(f'{name} ({share:.0f}%)' for name, share in shares.head(3).items())}."
        )
    return Finding(text)


def _basis(holding: Holding) -> str:
    text = (
        f"Losses in {holding.span}, from {len(holding.scenarios):,} draws. ES is the average "
        f"loss beyond the VaR."
    )
    total = holding.weights.sum()
    return (
        text
        if abs(total - 1) < 1e-3
        else f"{text} The weights add up to {total:.1%}, and are used as given."
    )


def describe_levels(study: Study, portfolio: Portfolio, levels: Sequence[float]) -> list[Block]:
    require_levels(levels, 10**9)
    holdings, panel = [Holding(study, portfolio, level) for level in levels], study.panel
    values = {
        f"{words.percent(own.level)} {measure} {panel.period.upcoming}": words.amount(
            value, panel.unit
        )
        for own in holdings
        for measure, value in zip(("VaR", "ES"), own.risk(), strict=True)
    }
    return [Metrics(values), Note(_basis(holdings[0]))]


def describe(holding: Holding, value: float) -> list[Block]:
    panel, level = holding.study.panel, words.percent(holding.level)
    outcomes, (var, es) = holding.scenarios @ holding.weights, holding.risk()
    var_error, es_error = batch_errors(outcomes, holding.level)
    metrics = {
        f"{level} VaR": words.amount(var, panel.unit),
        f"{level} ES": words.amount(es, panel.unit),
    }
    shares = holding.shares()
    table = pd.concat([shares, shares.sum().to_frame("Total").T])
    if panel.compounds:
        metrics |= {
            f"{name} in money": words.significant(value * risk / 100, 3)
            for name, risk in (("VaR", var), ("ES", es))
        }
        table["ES in money"] = value / 100 * table[f"ES ({panel.unit})"]
    note = (
        f"{_basis(holding)} The Monte Carlo standard errors are {var_error:.2g} for VaR and "
        f"{es_error:.2g} for ES."
    )
    if holding.horizon > 1:
        scaled = (
            math.sqrt(holding.horizon)
            * Holding(holding.study, holding.portfolio, holding.level).risk()[0]
        )
        note += (
            f" Each path has its own volatility and dependence; the root-of-time rule would "
            f"give a VaR of {words.amount(scaled, panel.unit)}."
        )
    largest = shares[f"ES ({panel.unit})"].head(_MOST_BARS)
    return [
        finding(holding, contributors=True),
        Metrics(metrics),
        Note(note),
        Chart(
            "Contributions to expected shortfall",
            lambda: curves.bars(largest, f"Part of the {level} ES ({panel.unit})"),
        ),
        Table(
            "Each position's contribution",
            table,
            3,
            {"Weight (%)": 1, "Share of ES (%)": 1, "ES in money": 0},
        ),
    ]


def describe_trade(holding: Holding, name: str, size: float) -> list[Block]:
    """`size` is a share of the portfolio's value, financed in cash."""
    panel, level = holding.study.panel, words.percent(holding.level)
    direction = np.array(panel.names) == name
    reach = max(0.1, 2 * abs(size), 2 * abs(holding.weights @ direction))
    sizes = np.linspace(-reach, reach, 41)
    curve = pd.DataFrame(
        [holding.risk(holding.weights + own * direction) for own in sizes],
        100 * sizes,
        ["VaR", "ES"],
    )
    before, after = holding.risk(), holding.risk(holding.weights + size * direction)
    axes = (
        theme.axis(f"Trade in {name} (% of the portfolio's value)"),
        theme.axis(f"{level} risk ({panel.unit})", hoverformat=".3f"),
    )
    marker = [distributions.rule(x=100 * size)]
    changes = (
        f"{m} from {words.amount(b, panel.unit)} to {words.amount(a, panel.unit)}"
        for m, b, a in zip(curve, before, after, strict=True)
    )
    return [
        Finding(
            f"{'Buying' if size >= 0 else 'Selling'} {abs(size):.0%} of the portfolio's value "
            f"in {name} takes the {level} "
            f"{listing(changes)}. Within the chart, ES is lowest at a trade of {curve['ES'].idxmin():+.3g}%."
        ),
        Chart(
            "Risk against the size of the trade",
            lambda: curves.curves(curve, *axes, height=340).update_layout(shapes=marker),
        ),
        Table("Risk by size of trade", curve.rename_axis("Trade (%)"), folded=True),
    ]


def by_copula(holding: Holding, families: Sequence[str]) -> pd.DataFrame:
    study, unit = holding.study, holding.study.panel.unit
    studies = rivals(study, families) | {label_of(study.model): study}
    rows = {}
    for label, own in studies.items():
        other = Holding(own, holding.portfolio, holding.level, holding.horizon)
        rows[label] = [
            own.model.motion.label,
            *other.risk(),
            batch_errors(other.scenarios @ other.weights, other.level)[1],
        ]
    return pd.DataFrame.from_dict(
        rows, "index", columns=["Dynamics", f"VaR ({unit})", f"ES ({unit})", "Standard error of ES"]
    ).rename_axis("Copula")


def copula_finding(holding: Holding, table: pd.DataFrame) -> Finding:
    unit = holding.study.panel.unit
    es = table[f"ES ({unit})"].drop("Independence", errors="ignore")
    if len(es) < 2:
        return Finding("Choose another copula to see how far the answer moves.")
    noise = (
        es.max() - es.min() < 3 * math.sqrt(2) * table["Standard error of ES"].loc[es.index].mean()
    )
    return Finding(
        f"With the margins unchanged, the {words.percent(holding.level)} ES runs from "
        f"{words.amount(es.min(), unit)} "
        f"({es.idxmin()}) to {words.amount(es.max(), unit)} ({es.idxmax()}) with the copula"
        f"{': a gap within the Monte Carlo error' if noise else ''}."
    )


def describe_copulas(holding: Holding, families: Sequence[str] = COMPARED) -> list[Block]:
    table, unit = by_copula(holding, families), holding.study.panel.unit
    title = f"{words.percent(holding.level)} ES ({unit})"
    return [
        copula_finding(holding, table),
        Chart(
            "The same portfolio under each copula",
            lambda: curves.bars(table[f"ES ({unit})"], title, theme.model_colours(table.index)),
        ),
        Table("Risk under each copula", table),
    ]
