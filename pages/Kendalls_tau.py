"""Dependence through time."""

from engine.dependence.constancy import QUANTILES
from engine.views import constancy, tau, words
from pages import shell
from pages.shell import controls
from pages.shell.heatmaps import pick_view

VIEWS = {"all": "All pairs", "groups": "By group", "deco": "DCC against DECO"}
SIGNIFICANCES = {level: words.percent(level) for level in (0.01, 0.05, 0.1)}

with shell.page("Kendall's tau", "Kendall's tau", "Constancy tests") as page:
    study, names, index = page.study, page.study.panel.names, page.study.panel.returns.index
    view = controls.switch("Show", "tau_view", VIEWS, label_visibility="collapsed")
    page.show([tau.level_finding(study)])
    with page.section():
        describe = {
            "all": tau.describe_average,
            "groups": tau.describe_groups,
            "deco": tau.describe_deco,
        }
        page.show(describe[view](study))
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
        with controls.row():
            shown, date = pick_view(study.panel), controls.moment("Date", "date", index)
        page.show(tau.describe_date(study, date, shown))
    with page.section("Do I need a dynamic model?"):
        with controls.row():
            significance = controls.switch("Significance", "significance", SIGNIFICANCES, 0.05)
        page.show(constancy.describe_all(study, significance))
        with controls.row():
            pair = controls.pair("constancy", names)
            quantile = controls.select(
                "Quantile",
                "constancy_quantile",
                {q: words.percent(q) for q in QUANTILES},
                0.5,
                width=110,
            )
        page.show(constancy.describe_pair(study, pair, quantile))
