"""Which copula the data supports."""

from collections.abc import Callable
from dataclasses import replace

from engine.api import questions
from engine.api.asking import Asker
from engine.study.model.gof import GofSettings, GoodnessOfFit
from engine.study.model.ranking import RankingSettings
from engine.views.blocks import Finding
from engine.views.model import candidates, gof, ranking, rosenblatt
from pages import shell
from pages.shell import Page, controls
from pages.shell.controls import models

VIEWS = {
    "ranking": "Ranking",
    "candidates": "Estimates",
    "gof": "Does a static copula fit?",
    "rosenblatt": "Day by day",
}


def show_bootstrap(page: Page, settings: GofSettings) -> None:
    def test(*copulas: str) -> Callable[[Asker], GoodnessOfFit]:
        # Only the chosen copulas are tested, so the first stands in for the model's.
        first = None if copulas[0] == page.model.copula else copulas[0]
        return lambda ask: ask(questions.gof, replace(settings, gof_copulas=copulas), copula=first)

    tested = settings.gof_copulas
    # Most visits are for the ranking, so even a short bootstrap waits to be asked for.
    if result := page.in_background(
        test(*tested), settings, "bootstrap", repeats=len(tested), unasked=0
    ):
        page.show(gof.describe(result))
    else:
        page.show(Finding("A bootstrap asks whether each copula could have made data like these."))


with shell.page("Model choice", "Information criteria", "Goodness of fit") as page:
    view = page.views(
        "choice_view", VIEWS, "rosenblatt" if controls.choices().get("rosenblatt") else None
    )
    if view == "ranking":
        with controls.row():
            ranked = page.ask(
                questions.ranking, page.controls(RankingSettings, fold=("eight_models",))
            )
            models.offer_to_use(
                {label: ranked.models[label] for label in ranked.table.index}, page.model
            )
        page.show(ranking.describe(ranked))
    elif view == "candidates":
        compared = page.controls(RankingSettings, "rank_by", "candidates")
        page.show(candidates.describe(page.ask(questions.candidates, compared)))
    elif view == "rosenblatt":
        page.show(rosenblatt.describe(page.ask(questions.rosenblatt)))
    elif (settings := page.controls(GofSettings)).gof_copulas:
        show_bootstrap(page, settings)
