"""Which copula the data supports."""

import streamlit as st

from engine.limits import MAX_REPLICATES
from engine.selection.goodness import TESTS
from engine.selection.ranking import eight_models
from engine.views import choice
from pages import shell
from pages.shell import controls

EIGHT_HELP = (
    "DCC with a Gaussian or t copula, and with multivariate normal or t innovations, each on GARCH "
    "and GJR margins with the best ARMA order. Takes some seconds."
)

with shell.page("Model choice", "Information criteria", "Goodness of fit") as page:
    study, names = page.study, page.study.panel.names
    with page.section():
        menu = choice.candidates(study)
        labels = {key: model.copula_label for key, model in menu.items()}
        with controls.row():
            with st.popover("Candidates"):
                keys = controls.several(
                    "Copulas on the current margins", "candidates", labels, choice.usual(study)
                )
            by = controls.select("Rank by", "rank_by", choice.RANKINGS, "BIC", width=170)
            eight = controls.toggle("Add eight standard models", "eight_models", help=EIGHT_HELP)
        rivals = {labels[key]: menu[key] for key in keys}
        rivals |= eight_models("auto", study.model.criterion) if eight else {}
        page.show(choice.describe_ranking(study, rivals, by))
    with page.section("Does a static copula fit at all?"):
        with controls.row():
            series = controls.several("Series", "gof_series", names, names[:3])
            families = choice.family_labels(len(series))
            tested = controls.several(
                "Copulas", "gof_copulas", families, ["gaussian", "t", "survival-gumbel"]
            )
            with st.popover("More"):
                tests = controls.several("Tests", "gof_tests", list(TESTS), list(TESTS))
                replicates = controls.number(
                    "Replicates", "replicates", 99, 19, MAX_REPLICATES, step=100
                )
        subset = study.using(series=series)
        if tested and controls.confirmed(
            "Run the bootstrap",
            "gof",
            (subset.panel.fingerprint, subset.identity, tested, tests, replicates),
        ):
            results = {
                families[name]: choice.goodness(subset, name, tests, replicates) for name in tested
            }
            page.show(choice.describe_goodness(subset, results))
            page.show(choice.bootstrap_chart(label, result) for label, result in results.items())
    with page.section("Does the model in use fit, day by day?"):
        if controls.toggle("Test its Rosenblatt transform", "rosenblatt"):
            page.show(choice.describe_rosenblatt(study))
