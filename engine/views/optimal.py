"""Optimal portfolios for the next period."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.errors import InputError, listing, look_up
from engine.figures import curves, theme
from engine.limits import require_between
from engine.numerics.compiling import Array
from engine.risk.portfolio.measures import require_levels, var_and_es
from engine.risk.portfolio.optimise import Opportunities, implied_returns
from engine.risk.portfolio.weights import OBJECTIVES, Portfolio
from engine.study import Study
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Row, Table

GOALS = OBJECTIVES | {"max-return": "Maximum return for a CVaR target"}
EXPECTATIONS = {
    "model": "The model's",
    "zero": "Zero",
    "historical": "Historical",
    "implied": "Implied by the portfolio",
}
_DRAWS = 20_000
_COMPARED_LEVELS = (0.95, 0.97, 0.99)


@dataclass(frozen=True)
class Mandate:
    objective: str = "min-cvar"
    cvar_level: float = 0.95
    lower: float = 0.0
    upper: float = 1.0
    expected: str = "model"
    aversion: float = 4.0
    target: float | None = None


@dataclass(frozen=True, eq=False)
class Allocation:
    study: Study
    benchmark: Portfolio
    mandate: Mandate

    @property
    def key(self) -> tuple[object, ...]:
        return self.study.identity, self.benchmark, self.mandate

    def _expected(self) -> Array:
        mandate, panel, simple = self.mandate, self.study.panel, self.benchmark.simple
        look_up(EXPECTATIONS, mandate.expected, "kind of expected returns")
        past = simple(panel.returns.to_numpy())
        if mandate.expected == "implied":
            require_between(mandate.aversion, 0, 1000, "The risk aversion")
            return implied_returns(past, self.benchmark.vector(panel.names), mandate.aversion)
        if mandate.expected == "model":
            forecast = self.study.fit.forecast()
            return (forecast.mean + panel.compounds * forecast.volatility**2 / 200).to_numpy()
        return past.mean(axis=0) * (mandate.expected == "historical")

    @cached_property
    def opportunities(self) -> Opportunities:
        """The scenarios' own means are mostly noise, so they are replaced."""
        self.study.require_dependence()
        scenarios = self.benchmark.simple(self.study.scenarios(1)[:_DRAWS])
        require_levels([self.mandate.cvar_level], len(scenarios))
        return Opportunities(scenarios, self.mandate.lower, self.mandate.upper).centred_on(
            self._expected()
        )

    @cached_property
    def weights(self) -> Array:
        mandate = self.mandate
        look_up(GOALS, mandate.objective, "objective")

        def solve(_: object) -> Array:
            if mandate.objective in OBJECTIVES:
                return self.opportunities.optimum(mandate.objective, mandate.cvar_level)
            if mandate.target is None:
                lowest, highest = self.opportunities.cvar_range(mandate.cvar_level)
                raise InputError(
                    f"Give a CVaR target (--target), from {lowest:.4g} to {highest:.4g}."
                )
            return self.opportunities.max_return(mandate.cvar_level, mandate.target)

        return self.study.cached("optimum", self.key, solve)

    def measures(self, weights: Array) -> dict[str, float]:
        outcomes = self.opportunities.scenarios @ weights
        var, cvar = var_and_es(np.sort(outcomes), self.mandate.cvar_level)
        return {
            "expected_return": outcomes.mean(),
            "volatility": outcomes.std(),
            "var": float(var),
            "cvar": float(cvar),
        }


def describe(allocation: Allocation) -> list[Block]:
    panel, level = allocation.study.panel, words.percent(allocation.mandate.cvar_level)
    weights = pd.DataFrame(
        {"Optimal": allocation.weights, "Current": allocation.benchmark.vector(panel.names)},
        panel.names,
    )
    measures = pd.DataFrame(
        {name: allocation.measures(weights[name].to_numpy()) for name in weights}
    ).T.rename_axis("Portfolio")
    held = 100 * weights["Optimal"][weights["Optimal"].abs() > 5e-4].sort_values(ascending=False)
    optimal, current = (words.amount(cvar, panel.unit) for cvar in measures["cvar"])
    measures.columns = pd.Index(
        [
            f"{name} ({panel.unit})"
            for name in ("Expected return", "Volatility", f"{level} VaR", f"{level} CVaR")
        ]
    )
    return [
        Finding(
            f"The optimal portfolio has a {level} CVaR of {optimal}, against {current} for the current one. "
            f"Its largest holdings are "
            f"{listing(f'{name} ({share:.0f}%)' for name, share in held.head(3).items())}."
        ),
        Chart("Optimal weights", lambda: curves.bars(held, "Weight (%)")),
        Table("Risk and return in the next period", measures),
        Note(
            "An optimiser exploits the errors in its scenarios, so the optimal portfolio's "
            "true risk is somewhat higher."
        ),
        Table("Weights (%)", 100 * weights, 1, folded=True),
    ]


def describe_frontier(allocation: Allocation) -> list[Block]:
    panel, mandate = allocation.study.panel, allocation.mandate
    whole = replace(allocation, mandate=replace(mandate, objective="", target=None))
    curve, weights = allocation.study.cached(
        "frontier",
        whole.key,
        lambda _: allocation.opportunities.frontier(mandate.cvar_level, panel.names),
    )
    x_axis = theme.axis(
        f"{words.percent(mandate.cvar_level)} CVaR ({panel.unit})", hoverformat=".3f"
    )
    line = curve.set_index("CVaR")
    shares = 100 * weights.set_axis(line.index).loc[:, weights.abs().max() > 5e-4]
    y_axis = theme.axis(f"Expected return ({panel.unit} a {panel.period.name})", hoverformat=".4f")
    return [
        Row(
            Chart(
                "Efficient frontier",
                lambda: curves.curves(line, x_axis, y_axis).update_layout(showlegend=False),
            ),
            Chart(
                "Weights along it",
                lambda: curves.stacked(shares, x_axis, words.series_colours(panel)),
            ),
        ),
        Table("The frontier, with weights (%)", pd.concat([line, shares], axis=1), folded=True),
    ]


def describe_group_share(allocation: Allocation, group: str) -> list[Block]:
    """The Gaussian and the t copula draw the same normals, so their gap is no accident of sampling."""
    study, panel = allocation.study, allocation.study.panel
    members = np.array([own == group for own in panel.groups.values()])
    both = [replace(allocation, study=study.with_family(name)) for name in ("gaussian", "t")]

    def trace(_: object) -> pd.DataFrame:
        parts = {}
        for level in _COMPARED_LEVELS:
            ranges = np.array([own.opportunities.cvar_range(level) for own in both])
            targets = np.linspace(
                ranges[:, 0].max(), max(ranges[:, 1].min(), ranges[:, 0].max()), 7
            )
            shares = {
                own.study.model.family.label: 100
                * own.opportunities.along(level, targets)
                @ members
                for own in both
            }
            parts[words.percent(level)] = pd.DataFrame({"CVaR target": targets, **shares})
        return pd.concat(parts, names=["Level"]).droplevel(1)

    table = study.cached("frontier", (allocation.key, group), trace)
    gap = (table["Gaussian"] - table["Student t"]).groupby(level=0).mean()
    axes = (
        theme.axis(f"CVaR target ({panel.unit})", hoverformat=".2f"),
        theme.axis(f"{group} (%)", hoverformat=".1f"),
    )

    def chart(level: str) -> Chart:
        return Chart(
            f"At {level}",
            lambda: curves.curves(table.loc[level].set_index("CVaR target"), *axes, height=330),
        )

    return [
        Finding(
            f"For the same CVaR target, the Gaussian copula's share in {group} differs from the "
            f"Student t's by "
            f"{listing(f'{points:+.1f} points at {level}' for level, points in gap.items())} on average."
        ),
        Row(*map(chart, gap.index)),
        Table(f"Share of {group} (%)", table, 2, folded=True),
    ]
