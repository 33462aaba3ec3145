"""How well a margin fits."""

import numpy as np
import pandas as pd
from scipy import special

from engine.data import statistics
from engine.figures import curves, distributions, theme
from engine.margins.fitting import MENUS, margin_errors
from engine.numerics.criteria import CRITERIA, criterion
from engine.numerics.pareto import inverse_tail_index
from engine.selection.significance import SIGNIFICANCE
from engine.selection.uniformity import uniformity_p_values
from engine.study import Study
from engine.views import words
from engine.views.blocks import Block, Chart, Note, Row, Table


def errors(study: Study) -> list[Block]:
    returns, margins = study.panel.returns, study.margins
    table = study.cached(
        "standard errors",
        study.model.margins_for(study.panel.names),
        lambda _: pd.DataFrame(
            [margin_errors(m, returns[name].to_numpy()) for name, m in margins.items()],
            list(margins),
        ),
    )
    return [
        Table("Robust standard errors", table.dropna(how="all", axis=1), 4, {"nu": 2}),
        Note("A blank is a parameter at its bound, where a standard error has no meaning."),
    ]


def describe_tests(study: Study) -> list[Block]:
    def test(_: object) -> pd.DataFrame:
        rows = []
        for name, margin in study.margins.items():
            path = margin.filter(study.panel.returns[name].to_numpy())
            inverses = {
                side: inverse_tail_index(sign * path.innovations)
                for side, sign in (("Lower", -1), ("Upper", 1))
            }
            indices = {
                f"{side} tail index": 1 / x if x > 0 else np.nan for side, x in inverses.items()
            }
            rows.append(
                {f"{k} p": p for k, p in uniformity_p_values(special.ndtr(path.scores)).items()}
                | indices
            )
        return pd.DataFrame(rows, study.panel.names)

    table = study.cached("diagnostics", study.model.margins_for(study.panel.names), test)
    failed = (table.iloc[:, :5] < SIGNIFICANCE).sum()
    return [
        Note(
            f"A right margin has uniform, unpredictable grades. {failed.iloc[0]} of {len(table)} series fail "
            f"the KS test of uniformity; the F tests find predictable means in {failed.iloc[1]}, and "
            f"predictable variances in {failed.iloc[2]}. The lower a tail index, the heavier that tail."
        ),
        Table("Tests of the grades", table, 3, {"Lower tail index": 1, "Upper tail index": 1}),
    ]


def describe_series(study: Study, name: str) -> list[Block]:
    margin, unit = study.margins[name], study.panel.unit
    path = margin.filter(study.panel.returns[name].to_numpy())
    z, grades = path.innovations, special.ndtr(path.scores)
    expected = margin.law.from_scores(statistics.normal_scores(len(z)))
    shocks = margin.scale * np.linspace(-5, 5, 101)
    impact = pd.DataFrame({"Next volatility": margin.news_impact(shocks)}, shocks)
    flat = pd.Series([1.0, 1.0], [0.0, 1.0], name="Uniform")
    lags = statistics.correlogram(z, ("Residuals", "Absolute residuals"))
    news_axes = theme.axis(f"Surprise ({unit})"), theme.axis(f"Next volatility ({unit})")
    return [
        Note(f"{name}: {margin.spec.label}."),
        Row(
            Chart(
                "Residuals against the fitted law",
                lambda: distributions.quantiles(expected, z, "Fitted law", "Residual"),
            ),
            Chart(
                "Grades",
                lambda: distributions.histogram(grades, np.linspace(0, 1, 21), "Grade", flat),
            ),
        ),
        Row(
            Chart("Correlograms", lambda: distributions.correlogram(lags, len(z))),
            Chart(
                "News-impact curve",
                lambda: curves.curves(impact, *news_axes, height=distributions.HEIGHT),
            ),
        ),
    ]


def describe_search(study: Study, name: str) -> list[Block]:
    margin, days, by = study.margins[name], len(study.panel.returns), study.model.criterion
    if not margin.ranking:
        return [
            Note(
                "Set the mean, volatility or innovations to 'Best per series' to rank the candidates."
            )
        ]
    rows = [
        {part.title(): MENUS[part][getattr(c.spec, part)] for part in MENUS}
        | {"Log-likelihood": c.loglik}
        | {
            CRITERIA[k]: criterion(k, c.loglik, len(c.spec.coordinates), days)
            for k in dict.fromkeys([by, "aic", "aicc", "bic"])
        }
        | {"Converged": "Yes" if c.converged else "No"}
        for c in margin.ranking
    ]
    table = pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="Rank"))
    return [Table(f"{name}: {words.count(len(rows), 'candidate')} by {CRITERIA[by]}", table, 2)]
