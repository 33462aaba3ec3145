"""Every pair's tau, or its tails, in two periods."""

from functools import partial

from engine.figures import periods as figures
from engine.study.dependence.period_pairs import PairChanges, PeriodPairs, PeriodTails
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Row
from engine.views.dependence import periods
from engine.views.dependence.heatmaps import View

_TAIL_SCALES = {
    "lower": "Share of falls in common",
    "upper": "Share of rises in common",
    "difference": "Falls minus rises in common",
}


def _tail_claim(result: PeriodTails) -> str:
    changes = result.changes
    several = len(changes.table) > 1
    depth = f"{words.percent(result.quantile)} of {result.panel.period.plural}"
    if result.side == "difference":
        gaps = periods.both(result, changes.average, lambda gap: f"{100 * gap:+z.0f} points")
        return (
            f"the share of their worst {depth} that {'two' if several else 'the two'} series had in "
            f"common, less that of their best, {'averaged' if several else 'was'} {gaps}"
        )
    end = "worst" if result.side == "lower" else "best"
    shares = periods.both(result, changes.average, words.share)
    if several:
        return f"the share of their {end} {depth} that two series had in common averaged {shares}"
    return (
        f"the share of their {end} {depth} that {changes.table.index[0]} had in common was {shares}"
    )


def _tau_claim(result: PeriodPairs) -> str:
    pairs = result.changes.table.index
    subject = f"Kendall's tau of {pairs[0]}" if len(pairs) == 1 else "average Kendall's tau"
    return f"the {subject} was {periods.both(result, result.changes.average, periods.tau)}"


def _tally(changes: PairChanges) -> str:
    """Nothing for one pair, of which the verdict has said it all."""
    table = changes.table
    marked = table[table["beyond_noise"]]
    if len(table) == 1:
        return ""
    if marked.empty:
        return f" Taken one by one, none of the {len(table):,} pairs differs by more than noise."
    rises = int((marked["difference"] > 0).sum())
    counts = {"higher": rises, "lower": len(marked) - rises}
    ways = " and ".join(
        f"{count:,} {'is' if count == 1 else 'are'} {way}" for way, count in counts.items() if count
    )
    return f" Of the {len(table):,} pairs, {ways} in the second period by more than noise."


def finding(result: PeriodPairs) -> Finding:
    claim = _tail_claim(result) if isinstance(result, PeriodTails) else _tau_claim(result)
    return Finding(
        f"In the {'filtered' if result.filtered else 'raw'} data, {claim}. "
        f"{periods.verdict(result, result.changes.average)}{_tally(result.changes)}"
    )


def _heatmaps(result: PeriodPairs, scale: str, view: View) -> list[Block]:
    changes = result.changes
    if not view.has_pair(changes.panel):
        return [Note("These groups hold no pair to compare. Choose others.")]
    averaged = view.averages(changes.panel)
    groups = view.groups(changes.panel)
    grids = changes.by_group if averaged else changes.arranged(groups, view.clustered)
    sides = [grids.first, grids.second]
    shares = isinstance(result, PeriodTails)
    charts = [
        Chart(title, partial(figures.one_of, side, sides, scale, averaged, shares))
        for title, side in zip(periods.titles(result), sides, strict=True)
    ]
    return [
        Row(*charts),
        Chart(
            f"{periods.DIFFERENCE}{', averaged by group' if averaged else ''}",
            lambda: figures.difference(grids.difference, grids.beyond_noise, averaged, shares),
        ),
        Note(periods.method(result, "averages" if averaged else "pairs")),
    ]


def _tail_note(result: PeriodTails) -> Note:
    first, second = result.extremes
    return Note(
        f"A {words.percent(result.quantile)} tail holds {first:,} {result.panel.period.plural} of the "
        f"first period and {second:,} of the second. The fewer they are, the larger one pair's "
        "difference must be to earn a mark."
    )


def describe(result: PeriodPairs, view: View | None = None) -> list[Block]:
    scale, notes = "Kendall's tau", []
    if isinstance(result, PeriodTails):
        scale, notes = _TAIL_SCALES[result.side], [_tail_note(result)]
    return [
        finding(result),
        *_heatmaps(result, scale, view or View()),
        *notes,
        periods.table(f"{scale} in the two periods", result.changes.table),
    ]
