"""Kendall's tau in two periods."""

from engine.study.dependence.period_tau import PeriodTau
from engine.views.blocks import Block, Finding
from engine.views.dependence import periods
from engine.views.dependence.heatmaps import View


def finding(result: PeriodTau) -> Finding:
    changes = result.changes
    subject = "average Kendall's tau"
    if len(changes.table) == 1:
        subject = f"Kendall's tau of {changes.table.index[0]}"
    return Finding(
        f"In the {'filtered' if result.filtered else 'raw'} data, the {subject} was "
        f"{periods.both(result, changes.average, periods.tau)}. "
        f"{periods.verdict(result, changes.average)}{periods.tally(changes)}"
    )


def describe(result: PeriodTau, view: View | None = None) -> list[Block]:
    return [finding(result), *periods.heatmaps(result, result.changes, "Kendall's tau", view)]
