"""How often extremes came together in two periods."""

from engine.study.dependence.period_tails import PeriodTails
from engine.views import words
from engine.views.blocks import Block, Finding, Note
from engine.views.dependence import periods
from engine.views.dependence.heatmaps import View

_SCALES = {
    "lower": "Share of falls in common",
    "upper": "Share of rises in common",
    "difference": "Falls minus rises in common",
}


def _claim(result: PeriodTails) -> str:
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


def finding(result: PeriodTails) -> Finding:
    changes = result.changes
    return Finding(
        f"In the {'filtered' if result.filtered else 'raw'} data, {_claim(result)}. "
        f"{periods.verdict(result, changes.average)}{periods.tally(changes)}"
    )


def describe(result: PeriodTails, view: View | None = None) -> list[Block]:
    *shown, table = periods.heatmaps(
        result, result.changes, _SCALES[result.side], view, shares=True
    )
    first, second = result.extremes
    note = Note(
        f"A {words.percent(result.quantile)} tail holds {first:,} {result.panel.period.plural} of the "
        f"first period and {second:,} of the second. The fewer they are, the larger one pair's "
        "difference must be to earn a mark."
    )
    return [finding(result), *shown, note, table]
