"""Grade-grade views of a pair, and of several series at once."""

from collections.abc import Sequence

import pandas as pd
from scipy import special

from engine.copulas import FAMILIES
from engine.copulas.copula import Copula
from engine.dependence import tails
from engine.figures import grades as figures
from engine.model import generator
from engine.study import Study
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.copula import cautions

GRADES = {True: "Filtered", False: "Raw"}
GRADES_HELP = "Filtered grades take out each series' own volatility first; raw ones do not."


def pair_copulas(
    study: Study, families: Sequence[str], pair: Sequence[str], filtered: bool
) -> tuple[dict[str, Copula], list[Block]]:
    """Each family fitted to the pair alone, by label; and what to say about those fits."""
    fits = {FAMILIES[name].label: study.rank_copula(name, pair, filtered) for name in families}
    copulas = {label: fit.process.long_run for label, fit in fits.items()}
    return copulas, [block for label, fit in fits.items() for block in cautions(label, fit)]


def describe_pair(study: Study, pair: Sequence[str], filtered: bool, style: str) -> list[Block]:
    ranks, period = study.ranks(pair, filtered), study.panel.period
    fitted = "t" if study.model.copula == "gaussian" else study.model.copula
    copulas, warnings = pair_copulas(study, [fitted, "gaussian"], pair, filtered)
    corners = 100 * tails.corner_frequencies(ranks, copulas)
    observed, own, gaussian = corners.loc["Lower"].iloc[0]
    finding = (
        f"{pair[0]} and {pair[1]} were both in their worst 5% on {observed:.2f}% of "
        f"{period.plural}. The {FAMILIES[fitted].label} copula expects {own:.2f}%, the Gaussian "
        f"{gaussian:.2f}%, and independence 0.25%."
    )
    samples = {
        label: special.ndtr(copula.simulate(len(ranks), generator(study.seed)))
        for label, copula in copulas.items()
    }
    data = pd.DataFrame(ranks, study.panel.returns.index, list(pair))
    table = corners.add_suffix(" (%)")
    table.insert(
        0,
        f"Observed {period.plural}",
        (corners[tails.OBSERVED] * len(ranks) / 100).round().astype(int),
    )
    table.index = pd.Index(
        [
            f"Both in their {'worst' if tail == 'Lower' else 'best'} {words.percent(size)}"
            for tail, size in corners.index
        ],
        name="Corner",
    )
    source = "volatility-filtered" if filtered else "raw"
    return [
        Finding(finding),
        *warnings,
        Chart("The data beside the copulas", lambda: figures.side_by_side(data, samples, style)),
        Note(
            f"Grades are ranks of {source} returns: joint falls are at the lower left. Each "
            f"copula is fitted to this pair alone, static, and also has {len(ranks):,} points."
        ),
        Table("Corner frequencies", table, 2),
    ]


def describe_matrix(study: Study, names: Sequence[str], filtered: bool) -> list[Block]:
    if len(names) < 2:
        return [Note("Choose at least two series for the matrix.")]
    ranks = pd.DataFrame(study.ranks(names, filtered), columns=list(names))
    return [Chart("Density of every pair", lambda: figures.matrix(ranks))]
