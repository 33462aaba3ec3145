"""Dependence through time."""

from engine.report import tau
from pages import shell
from pages.shell import controls

with shell.page("Kendall's tau", "Kendall's tau") as page:
    study, names, index = page.study, page.study.panel.names, page.study.panel.returns.index
    page.show(tau.describe_average(study))
    with page.section("Pairs"):
        with controls.row():
            first = controls.select("Series", "pair_first", names, width=200)
            others = [name for name in names if name != first]
            partners = controls.several(
                "Against", "tau_partners", others, others[:2], max_selections=6
            )
            usual = min(250, max(len(index) // 4, 2))
            window = controls.number(
                "Rolling window", "tau_window", usual, 2, len(index), step=10, width=150
            )
        page.show(tau.describe_pairs(study, [(first, other) for other in partners], window))
    with page.section("All pairs on one date"):
        page.show(tau.describe_date(study, controls.moment("Date", "date", index)))
