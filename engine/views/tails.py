"""Tail dependence."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from engine import checks
from engine.copulas.process import Static
from engine.dependence import tails
from engine.dependence.kendall import all_pairs, fan, ranked_pairs
from engine.dependence.pairwise import as_matrix, best_pair_copulas
from engine.figures import curves, history
from engine.numerics.ranks import rank_scores
from engine.study import Study
from engine.views import heatmaps, words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.grades import pair_copulas
from engine.views.tau import pair_name

SIDES = {"lower": "Lower", "upper": "Upper", "difference": "Lower minus upper"}


@dataclass(frozen=True, eq=False)
class Coefficients:
    lower: pd.DataFrame
    upper: pd.DataFrame
    source: str
    """Opens a sentence: 'In the data', 'Under the t copula on ...'."""
    depth: str
    """Completes 'when one has ...': 'one of its worst 5% of days'. {} stands for worst or best."""
    remarks: tuple[Block, ...] = ()


def implied(study: Study, date: object = None) -> Coefficients:
    study.require_dependence()
    fit = study.fit
    row = fit.row_of(date)
    copula = fit.copula_on(row)
    lower, upper = map(fit.by_pair, copula.tail_dependence())
    source = f"Under the {study.model.copula_label} copula on {words.day(fit.returns.index[row])}"
    rough = Note(
        "Pairs outside the vine's first tree have no formula, and show their simulated rate at 1%."
    )
    return Coefficients(
        lower, upper, source, _in_the_limit(study), (rough,) if copula.simulated else ()
    )


def _in_the_limit(study: Study) -> str:
    return f"one of its very {{}} {study.panel.period.plural}"


def pairwise(study: Study, filtered: bool) -> Coefficients:
    names = study.panel.names
    scores = rank_scores(study.shocks(names, filtered))
    checks.require_distinct(scores, names)
    best = study.cached(
        "pairwise fits",
        scores,
        lambda progress: best_pair_copulas(scores, study.executor, progress),
    )
    pairs = pd.Index(
        [pair_name([names[i], names[j]]) for i, j in all_pairs(len(names))], name="Pair"
    )
    lower, upper = (as_matrix(best[side].to_numpy(), names) for side in ("Lower", "Upper"))
    table = Table("Best copula for each pair, by AIC", best.set_axis(pairs), folded=True)
    return Coefficients(
        lower, upper, "With the best copula for each pair", _in_the_limit(study), (table,)
    )


def empirical(study: Study, quantile: float, filtered: bool) -> Coefficients:
    study.require_dependence()
    names = study.panel.names
    found = tails.empirical_tail_dependence(study.ranks(names, filtered), quantile)
    lower, upper = (pd.DataFrame(matrix, names, names) for matrix in found)
    source = f"In the {'filtered' if filtered else 'raw'} returns"
    depth = f"one of its {{}} {words.percent(quantile)} of {study.panel.period.plural}"
    return Coefficients(lower, upper, source, depth)


def finding(found: Coefficients, side: str = "lower") -> Finding:
    lower, upper = ranked_pairs(found.lower), ranked_pairs(found.upper)
    if side == "difference":
        gap = ranked_pairs(found.lower - found.upper)
        if not gap.any():
            return Finding(
                f"{found.source}, crashes and rallies are equally contagious in every pair."
            )
        return Finding(
            f"{found.source}, crashes coincide more often than rallies in {(gap > 0).sum():,} of "
            f"{words.count(len(gap), 'pair')}: {words.share(lower.mean())} against "
            f"{words.share(upper.mean())} on average."
        )
    pairs, extreme = (lower, "worst") if side == "lower" else (upper, "best")
    if not pairs.any():
        return Finding(
            f"{found.source}, no pair has {side} tail dependence: such extremes come alone."
        )
    text = (
        f"{found.source}, when one series has {found.depth.format(extreme)}, another does too "
        f"{words.share(pairs.mean())} of the time"
    )
    if pairs.iloc[0] > pairs.iloc[-1]:
        closest = f"{pair_name(pairs.index[0])}, at {words.share(pairs.iloc[0])}"
        text += f" on average. The closest are {closest}"
    return Finding(f"{text}.")


def describe(
    study: Study, found: Coefficients, side: str = "lower", view: heatmaps.View | None = None
) -> list[Block]:
    matrix = {"lower": found.lower, "upper": found.upper, "difference": found.lower - found.upper}[
        side
    ]
    title, similarity = (
        f"{SIDES[side]} tail dependence",
        (found.lower + found.upper) / 2 if side == "difference" else None,
    )
    return [
        finding(found, side),
        *heatmaps.describe(study.panel, matrix, title, title, view, similarity),
        *found.remarks,
    ]


def describe_path(study: Study) -> list[Block]:
    """Nothing for a copula whose tails do not move."""
    fit = study.fit
    if isinstance(fit.copula.process, Static):
        return []
    spread = study.cached(
        "tail paths",
        study.identity,
        lambda _: fan(fit.copula.process.tail_paths, fit.scores, fit.returns.index),
    )
    if not spread["Average"].std() > 1e-12:
        return []
    title = "Tail dependence through time"
    return [
        Chart(title, lambda: history.fan(spread, "Lower tail dependence", False)),
        Table(title, spread, folded=True),
    ]


def describe_concentration(study: Study, pair: Sequence[str], filtered: bool) -> list[Block]:
    families = list(dict.fromkeys(["gaussian", "t", "survival-gumbel", study.model.copula]))
    copulas, warnings = pair_copulas(study, families, pair, filtered)
    curve = tails.concentration(study.ranks(pair, filtered), copulas).rename_axis("Grade")
    return [
        *warnings,
        Chart(f"Tail concentration of {pair_name(pair)}", lambda: curves.concentration(curve)),
        Note(
            "Given that one series is beyond grade q, the chance that the other is too. Tail "
            "dependence is where a curve ends at either edge; the data can only show the approach."
        ),
        Table("Tail concentration", curve, folded=True),
    ]
