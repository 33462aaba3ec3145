"""Which extremes come together."""

from engine.report import grades, tails, words
from pages import shell
from pages.shell import controls

SOURCES = {"model": "Model", "empirical": "Data"}
QUANTILES = {q: words.percent(q) for q in (0.01, 0.025, 0.05, 0.1, 0.15, 0.2)}

with shell.page("Tail dependence", "Tail dependence") as page:
    study = page.study
    study.require_dependence()
    with page.section():
        with controls.row():
            side = controls.switch("Tail", "tail_side", tails.SIDES)
            source = controls.switch("From", "tail_source", SOURCES)
            order = controls.switch("Order", "tail_order", tails.ORDERS)
            if source == "model":
                found = tails.implied(
                    study, controls.moment("Date", "date", study.panel.returns.index)
                )
            else:
                quantile = controls.select("Quantile", "tail_quantile", QUANTILES, 0.05, width=110)
                filtered = controls.switch(
                    "Grades", "filtered", grades.GRADES, help=grades.GRADES_HELP
                )
        if source == "empirical":
            found = tails.empirical(study, quantile, filtered)
        page.show(tails.describe(study, found, side, order))
    with page.section("One pair, from the centre to the tails"):
        with controls.row():
            pair = controls.pair("pair", study.panel.names)
            filtered = controls.switch("Grades", "filtered", grades.GRADES, place="pair_")
        page.show(tails.describe_concentration(study, pair, filtered))
