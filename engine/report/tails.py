"""Tail dependence."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from engine.dependence import ordering, tails
from engine.dependence.kendall import ranked_pairs
from engine.figures import curves, matrices
from engine.report import words
from engine.report.blocks import Block, Chart, Finding, Note, Table
from engine.report.grades import pair_copulas
from engine.report.tau import pair_name
from engine.study import Study

SIDES = {"lower": "Lower", "upper": "Upper", "difference": "Lower minus upper"}
ORDERS = {"clustered": "Clustered", "group": "By group"}


@dataclass(frozen=True, eq=False)
class Coefficients:
    lower: pd.DataFrame
    upper: pd.DataFrame
    source: str
    """Opens a sentence: 'In the data', 'Under the t copula on ...'."""
    depth: str
    """Completes 'when one has ...': 'one of its worst 5% of days'. {} stands for worst or best."""


def implied(study: Study, date: object = None) -> Coefficients:
    study.require_dependence()
    fit = study.fit
    row = fit.row_of(date)
    lower, upper = map(fit.by_pair, fit.copula_on(row).tail_dependence())
    source = f"Under the {study.model.copula_label} copula on {words.day(fit.returns.index[row])}"
    return Coefficients(lower, upper, source, f"one of its very {{}} {study.panel.period.plural}")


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
            f"{words.count(len(gap), 'pair')}: {lower.mean():.0%} against {upper.mean():.0%} on average."
        )
    pairs, extreme = (lower, "worst") if side == "lower" else (upper, "best")
    if not pairs.any():
        return Finding(
            f"{found.source}, no pair has {side} tail dependence: such extremes come alone."
        )
    text = (
        f"{found.source}, when one series has {found.depth.format(extreme)}, another does too "
        f"{pairs.mean():.0%} of the time"
    )
    if pairs.iloc[0] > pairs.iloc[-1]:
        text += f" on average. The closest are {pair_name(pairs.index[0])}, at {pairs.iloc[0]:.0%}"
    return Finding(f"{text}.")


def describe(
    study: Study, found: Coefficients, side: str = "lower", order: str = "clustered"
) -> list[Block]:
    matrix = {"lower": found.lower, "upper": found.upper, "difference": found.lower - found.upper}[
        side
    ]
    if order == "group":
        names = ordering.by_group(study.panel.groups)
    else:
        names = ordering.clustered((found.lower + found.upper) / 2)
    title = f"{SIDES[side]} tail dependence"
    return [
        finding(found, side),
        Chart(
            title,
            lambda: matrices.heatmap(matrix.loc[names, names], title, signed=side == "difference"),
        ),
        Table(title, matrix, folded=True),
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
