"""What a joint extreme does to a portfolio, and to one holding."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from engine.dependence.tails import OBSERVED
from engine.figures import curves, theme
from engine.model import generator
from engine.numerics.compiling import Array
from engine.risk.portfolio.weights import Portfolio
from engine.risk.stress import waiting as stress
from engine.risk.stress.conditional import GivenOthers
from engine.study import Study
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.stress import SEQUENTIAL, Comparison, label_of, rivals

_NUMBERS_DRAWN = 2_400_000
_MIN_HITS = 30
_CONFIDENCES = np.array([0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.96, 0.975, 0.99])


def _draws(study: Study, columns: list[int], portfolio: Portfolio) -> tuple[Array, Array]:
    """The scores of the stressed series, and the portfolio's return in the same draws."""

    def simulate(_: object) -> tuple[Array, Array]:
        fit = study.fit
        scores = fit.copula_on(len(fit.returns)).simulate(
            _NUMBERS_DRAWN // len(fit.margins), generator(study.seed)
        )
        own = zip(fit.margins.values(), fit.paths, scores.T, strict=True)
        returns = np.column_stack(
            [margin.continue_path(path, z[None])[0] for margin, path, z in own]
        )
        return scores[:, columns], portfolio.simple(returns) @ portfolio.vector(study.panel.names)

    return study.cached("forecast", (study.identity, columns, portfolio), simulate)


def describe_loss(whole: Study, comparison: Comparison, portfolio: Portfolio) -> list[Block]:
    """`whole` has all the portfolio's series, under the comparison's model."""
    panel, scenario, size = whole.panel, comparison.scenario, len(whole.panel.names)
    columns, rows = panel.columns_of(scenario.names), {}
    for label, rival in comparison.studies.items():
        if rival.model.motion.draws_scenarios and size <= rival.model.family.max_series:
            scores, outcomes = _draws(
                whole.with_copula(rival.model.copula, rival.model.dynamics), columns, portfolio
            )
            rows[label] = outcomes[scenario.met_by(scores)]
    happened = panel.returns.loc[scenario.happened(panel.returns)]
    rows[OBSERVED] = portfolio.simple(happened.to_numpy()) @ portfolio.vector(panel.names)
    least = {label: 2 if label == OBSERVED else _MIN_HITS for label in rows}
    table = pd.DataFrame(
        [
            (-x.mean(), x.std(ddof=1) / np.sqrt(len(x)), len(x))
            if len(x) >= least[label]
            else (np.nan, np.nan, len(x))
            for label, x in rows.items()
        ],
        pd.Index(list(rows), name="Copula"),
        [f"Expected loss ({panel.unit})", "Standard error", "Cases"],
    )
    dates = (
        happened[list(scenario.names)]
        .add_suffix(f" ({panel.unit})")
        .assign(**{f"The portfolio ({panel.unit})": rows[OBSERVED]})
        .iloc[::-1]
    )
    return [
        Table("The portfolio's loss when it happens", table, 2),
        Note(
            f"Each copula is here fitted to all {size} series. A blank means too few cases to "
            f"average; a negative loss is a gain."
        ),
        *(
            [Table(f"When it happened ({words.count(len(dates), 'date')})", dates, 2)]
            if len(dates)
            else []
        ),
    ]


def describe_diversification(study: Study, families: Sequence[str], holding: str) -> list[Block]:
    panel, position = study.panel, study.panel.names.index(holding)
    others = rivals(study, [name for name in families if name != SEQUENTIAL]) | {
        label_of(study.model): study
    }
    margin, path, rows, var = study.margins[holding], study.fit.paths[position], {}, {}
    zero = np.array([stress.grade_of(study.fit, holding, 0.0)])
    for label, own in others.items():

        def analyse(_: object, own: Study = own) -> tuple[float, float, Array]:
            given = GivenOthers.of(own.fit.copula_on(len(panel.returns)), position)
            return given.common, float(1 - given.cdf(zero)[0]), given.quantiles(1 - _CONFIDENCES)

        common, no_loss, grades = own.cached("diversification", (own.identity, holding), analyse)
        returns = path.means[-1] + path.sigmas[-1] * margin.law.from_scores(special.ndtri(grades))
        var[label] = pd.Series(
            -Portfolio(compounds=panel.compounds).simple(returns), 100 * _CONFIDENCES
        )
        rows[label] = [100 * common, 100 * no_loss, var[label][95.0], var[label][99.0]]
    columns = [
        "Others below their quantile (%)",
        "Chance of no loss (%)",
        f"95% VaR ({panel.unit})",
        f"99% VaR ({panel.unit})",
    ]
    table = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Copula")
    _, no_loss, own_var, _ = rows[label := label_of(study.model)]
    axes = (
        theme.axis("Confidence level (%)"),
        theme.axis(f"VaR of {holding} ({panel.unit})", hoverformat=".2f"),
    )
    return [
        Finding(
            f"When the others have a joint loss as rare as 1 in 100, {holding} avoids a loss "
            f"{no_loss:.0f}% of the "
            f"time under the {label} copula, against {100 * (1 - zero[0]):.0f}% on any "
            f"{panel.period.name}. Its 95% VaR is then "
            f"{words.amount(own_var, panel.unit)}."
        ),
        Chart(
            f"VaR of {holding}, given the others' loss",
            lambda: curves.curves(pd.DataFrame(var), *axes, height=340),
        ),
        Table("Diversification when it is needed", table, 2, {columns[1]: 0}),
    ]
