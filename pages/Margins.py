"""Each series on its own: mean, volatility and innovations."""

from engine.api import questions
from engine.study.data.diagnostics import Inspection
from engine.views.model import margin_checks, margins
from pages import shell
from pages.shell import controls
from pages.shell.controls import models

VIEWS = {
    "volatility": "Volatility",
    "checks": "Diagnostics",
    "errors": "Standard errors",
    "search": "Candidates",
}

with shell.page("Margins", "Margins", "Lead-lag", "Choosing and checking margins") as page:
    names = page.panel.names
    view = page.views("margins_view", VIEWS)
    with controls.row():
        models.pick_margins(page.model, names)
        if view == "volatility":
            shown = controls.several("Series", "margins_shown", names, names[:3], width=390)
        elif view != "errors":
            inspection = page.controls(Inspection)
    result = page.ask(questions.margins, errors=view == "errors")
    page.show(margins.finding(result))
    if view == "volatility" and shown:
        page.show(margins.volatility_chart(result, shown))
    if view in ("volatility", "errors"):
        page.show(margins.parameters(result))
    elif view == "checks":
        checks = page.ask(questions.margin_checks, inspection)
        page.show(margin_checks.one_series(checks) + margin_checks.tests(checks))
    else:
        page.show(margin_checks.candidates(page.ask(questions.margin_checks, inspection)))
