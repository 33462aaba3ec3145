"""Which model the data supports."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from engine.copulas import FAMILIES, dynamics_for, families_for
from engine.dependence.kendall import all_pairs
from engine.dependence.tails import in_tail
from engine.errors import InputError, listing
from engine.figures import curves, distributions, theme
from engine.numerics.criteria import CRITERIA
from engine.numerics.ranks import rank_grades
from engine.selection import ranking, uniformity
from engine.selection.goodness import Bootstrap, Goodness
from engine.selection.significance import SIGNIFICANCE
from engine.specification import Model
from engine.study import Study
from engine.views import words
from engine.views.blocks import Block, Caution, Chart, Finding, Note, Table

RANKINGS = [*CRITERIA.values(), "Log-likelihood"]
_USUAL = (
    "gaussian/static",
    "t/static",
    "clayton/static",
    "survival-gumbel/static",
    "frank/static",
    "gaussian/dcc",
    "t/dcc",
    "t/deco",
)
_CORNER = 0.05
_MAX_CORNER_PAIRS = 30


def candidates(study: Study) -> dict[str, Model]:
    """Every copula model for these series, on the study's margins, as 'family/dynamics'."""
    size = len(study.panel.names)
    models = (
        study.model.with_copula(f, d) for f in families_for(size) for d in dynamics_for(f, size)
    )
    return {
        f"{model.copula}/{model.dynamics}": model
        for model in models
        if model.motion.draws_scenarios
    }


def usual(study: Study) -> list[str]:
    own = f"{study.model.copula}/{study.model.dynamics}"
    return list(dict.fromkeys([*_USUAL, *([own] if study.model.motion.draws_scenarios else [])]))


def _evidence(study: Study) -> dict[str, float]:
    return study.cached("criteria", study.identity, lambda _: ranking.evidence(study.fit))


def ranking_table(study: Study, models: Mapping[str, Model], by: str) -> pd.DataFrame:
    study.require_dependence()
    if not models:
        raise InputError("Choose at least one model to rank.")
    rows, scales = {}, set()
    for label, model in models.items():
        own = study.using(model)
        parametric = ranking.is_parametric(own.fit)
        scales.add(parametric or tuple(model.margins_for(study.panel.names)))
        rows[label] = _evidence(own) | {"Converged": own.fit.copula.converged}
    if len(scales) > 1:
        raise InputError(
            "Margins that are taken from the residuals have no true likelihood, so they cannot be "
            "ranked against parametric ones. Choose parametric innovations, or compare copulas alone."
        )
    return ranking.ranked(rows, by)


def describe_ranking(study: Study, models: Mapping[str, Model], by: str = "BIC") -> list[Block]:
    table = ranking_table(study, models, by)
    stuck = table.index[~table.pop("Converged").astype(bool)]
    table = table.astype(float).astype({"Parameters": int})
    behind = (table[by] - table[by].iloc[0]).abs()
    text = f"By {by}, {table.index[0]} fits best"
    if len(table) > 1:
        margin = (
            "too close to call"
            if behind.iloc[1] < 2
            else "a clear lead"
            if behind.iloc[1] > 10
            else "a modest lead"
        )
        text += f", {behind.iloc[1]:,.1f} points ahead of {table.index[1]}: {margin}"
    dissent = [label for label in CRITERIA.values() if table[label].idxmin() != table.index[0]]
    text += (
        f". {listing(dissent)} would choose otherwise." if dissent else ". Every criterion agrees."
    )
    return [
        Finding(text),
        *(
            [Caution(f"Not converged, and so perhaps ranked too low: {listing(stuck)}.")]
            if len(stuck)
            else []
        ),
        Chart(
            "Distance from the best model", lambda: curves.bars(behind, f"Points of {by} behind")
        ),
        Table("Likelihood and information criteria", table, 1),
    ]


def goodness(study: Study, family: str, tests: Sequence[str], replicates: int) -> Goodness:
    """Of the static copula, on the ranks of the study's standardised residuals."""
    own = study.with_copula(family)
    own.require_dependence()
    own.rank_copula(family, own.panel.names, filtered=True)  # Refuses series that move as one.
    bootstrap, shocks = (
        Bootstrap(own.model.family, own.settings, tuple(tests), own.seed),
        own.shocks(own.panel.names, True),
    )
    return own.cached(
        "bootstrap",
        (own.identity, bootstrap.tests, replicates),
        lambda progress: bootstrap.run(shocks, replicates, own.for_long_work, progress),
    )


def _worst_corner(result: Goodness, grades: np.ndarray) -> str:
    pairs = all_pairs(grades.shape[1])[:_MAX_CORNER_PAIRS]
    misses = []
    for upper, events in ((False, "falls"), (True, "rises")):
        extreme, expected = in_tail(grades, _CORNER, upper), []
        for pair in pairs:
            chosen = np.isin(np.arange(grades.shape[1]), pair)
            edges = np.where(chosen, 1 - _CORNER if upper else _CORNER, 1.0)
            expected.append(result.copula.orthant(edges[None], chosen & upper).value[0])
        seen, model = (
            float((extreme[:, pairs[:, 0]] * extreme[:, pairs[:, 1]]).mean()),
            float(np.mean(expected)),
        )
        misses.append((abs(seen - model) / max(seen, model), events, model, seen))
    miss, events, model, seen = max(misses)
    if miss < 0.1:
        return "it has the corners about right, and goes wrong between them"
    return f"it expects joint 5% {events} in {model:.2%} of periods, and the data has {seen:.2%}"


def goodness_finding(study: Study, results: Mapping[str, Goodness]) -> Finding:
    p_values = pd.DataFrame({label: result.p_values for label, result in results.items()})
    failures = (p_values < SIGNIFICANCE).sum()
    relative = pd.Series(
        {label: (r.statistics / r.replicates.mean()).mean() for label, r in results.items()}
    )
    order = (
        pd.DataFrame({"failures": failures, "relative": relative})
        .sort_values(["failures", "relative"])
        .index
    )
    rejected = [
        f"{label} ({failures[label]} of {len(p_values)} tests)"
        for label in order
        if failures[label]
    ]
    text = f"Rejected at 5%: {listing(rejected)}." if rejected else "No test rejects at 5%."
    if len(order) > 1:
        text += f" {order[0]} is {'the least bad' if failures[order[0]] else 'preferred'}."
    if rejected:
        grades = rank_grades(study.shocks(study.panel.names, True))
        text += f" For {order[-1]}, {_worst_corner(results[order[-1]], grades)}."
    return Finding(text)


def describe_goodness(study: Study, results: Mapping[str, Goodness]) -> list[Block]:
    replicates = len(next(iter(results.values())).replicates)
    blocks: list[Block] = [goodness_finding(study, results)]
    if any(margin.spec.volatility == "constant" for margin in study.margins.values()):
        blocks.append(
            Caution(
                "These tests assume independent observations, and the margins do not filter "
                "volatility. With clustered volatility they reject too often."
            )
        )
    if 1 / (replicates + 1) >= SIGNIFICANCE:
        blocks.append(
            Caution(
                f"With {replicates} replicates no p-value can fall below 0.05. Use at least 99."
            )
        )
    statistics = pd.DataFrame({label: r.statistics for label, r in results.items()}).T.rename_axis(
        "Copula"
    )
    p_values = pd.DataFrame({label: r.p_values for label, r in results.items()}).T.rename_axis(
        "Copula"
    )
    return [
        *blocks,
        Table(f"p-values, from {replicates:,} replicates of each static copula", p_values),
        Table("Test statistics", statistics, 4),
    ]


def bootstrap_chart(label: str, result: Goodness) -> Chart:
    colour = theme.model_colours([label])[label]
    return Chart(
        f"{label}: each statistic (dashed) against what a true copula gives",
        lambda: distributions.against_replicates(result.replicates, result.statistics, colour),
    )


def rosenblatt_p_values(study: Study) -> pd.DataFrame:
    study.require_dependence()
    fit = study.fit

    def test(_: object) -> pd.DataFrame:
        grades = fit.copula.process.rosenblatt(fit.scores)
        return pd.DataFrame(map(uniformity.uniformity_p_values, grades.T), study.panel.names)

    return study.cached("Rosenblatt tests", study.identity, test)


def describe_rosenblatt(study: Study) -> list[Block]:
    p_values = rosenblatt_p_values(study)
    failed = (p_values < SIGNIFICANCE).sum()
    return [
        Note(
            f"Under the {study.model.copula_label} copula, each series' grade given those before it "
            f"should be uniform and unpredictable. {failed['KS']} of {len(p_values)} fail the test of "
            f"uniformity, and {failed.iloc[1:].sum()} of "
            f"{words.count(4 * len(p_values), 'test')} find serial "
            f"correlation, where chance gives {0.2 * len(p_values):.1f}. A misfit of the "
            f"margins shows here too."
        ),
        Table("p-values of the Rosenblatt transform", p_values),
    ]


def family_labels(size: int) -> dict[str, str]:
    return {name: FAMILIES[name].label for name in families_for(size)}
