"""Each series on its own: mean, volatility and innovations."""

from engine.views import margin_checks, margins
from pages import shell
from pages.shell import controls, models

VIEWS = {
    "volatility": "Volatility",
    "checks": "Diagnostics",
    "errors": "Standard errors",
    "search": "Candidates",
}

with shell.page("Margins", "Margins", "Choosing and checking margins") as page:
    study, names = page.study, page.study.panel.names
    with controls.row():
        models.pick_margins(study.model, names)
    with page.section():
        page.show(margins.describe(study))
    with controls.row():
        view = controls.switch("Show", "margins_view", VIEWS)
        if view == "volatility":
            shown = controls.several("Series", "margins_shown", names, names[:3])
        elif view != "errors":
            name = controls.select("Series", "inspected", names, width=240)
    if view == "volatility":
        page.show(margins.describe_parameters(study, shown))
    elif view == "checks":
        page.show(margin_checks.describe_series(study, name) + margin_checks.describe_tests(study))
    elif view == "errors":
        page.show(margins.describe_parameters(study, []) + margin_checks.errors(study))
    else:
        page.show(margin_checks.describe_search(study, name))
