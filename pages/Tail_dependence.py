"""Which extremes come together."""

from engine.api import questions
from engine.study.dependence.covar import CovarSettings
from engine.study.dependence.grades import Pair, PairSettings
from engine.study.dependence.kendall_tau import DateSettings
from engine.study.dependence.tail_dependence import TailSettings
from engine.views.blocks import Finding
from engine.views.dependence import covar, hedge, tail_concentration, tail_dependence
from pages import shell
from pages.shell import Page, controls
from pages.shell.controls import periods
from pages.shell.controls.heatmaps import pick_view

CONTROLS = {
    "both": ("tail_source", "tail_quantile", "filtered"),
    "empirical": ("tail_source", "tail_quantile", "filtered"),
    "model": ("tail_source",),
    "pairwise": ("tail_source", "filtered"),
}
OF_PERIODS = "tail_quantile", "filtered"


VIEWS = {
    "pairs": "All pairs",
    "time": "Through time",
    "pair": "One pair",
    "covar": "CoVaR",
    "hedge": "Hedging",
}


def show_heatmaps(page: Page) -> None:
    with controls.row():
        side = controls.switch("Tail", "tail_side", tail_dependence.SIDES)
        source = page.values(TailSettings)["tail_source"]
        shown = OF_PERIODS if controls.choices().get("periods") else CONTROLS.get(source, ())
        settings = page.controls(TailSettings, *shown, fold=("tail_source", "filtered"))
        comparing = periods.chosen()
        with controls.more():
            on = (
                page.controls(DateSettings)
                if settings.of_model and not comparing
                else DateSettings()
            )
            view = pick_view(page.panel)
    if comparing:
        periods.show_tails(page, side, settings.tail_quantile, settings.filtered, view)
        return
    page.show(
        tail_dependence.coefficients(page.ask(questions.tail_dependence, settings, on), side, view)
    )
    page.beside_pin(
        lambda ask, _: [tail_dependence.finding(ask(questions.tail_dependence, settings, on), side)]
    )


with shell.page("Tail dependence", "Tail dependence", "A pair through time", "Two periods") as page:
    opened = page.views("tail_page", VIEWS)
    if opened == "pairs":
        show_heatmaps(page)
    elif opened == "pair":
        pair = page.controls(PairSettings)
        page.show(tail_concentration.describe(page.ask(questions.tail_concentration, pair)))
    elif opened == "covar":
        with controls.row():
            two = page.controls(Pair)
            depth = page.controls(CovarSettings)
            side = controls.switch("Tail", "covar_side", covar.SIDES)
        page.show(covar.describe(page.ask(questions.covar, two, depth), side))
    elif opened == "hedge":
        two = page.controls(Pair)
        page.show(hedge.describe(page.ask(questions.hedge, two)))
    else:
        side = controls.switch("Tail", "tail_side", tail_dependence.SIDES)
        modelled = page.ask(questions.tail_dependence, page.settings(TailSettings).with_model)
        page.show(tail_dependence.path_finding(modelled, side))
        page.show(
            tail_dependence.through_time(modelled, side)
            or [Finding("This copula's tails do not move.")]
        )
