"""Which copula the data supports."""

from engine.study.gof import GofSettings
from engine.study.ranking import RankingSettings
from engine.views import gof, ranking, rosenblatt
from pages import shell
from pages.shell import controls, models

with shell.page("Model choice", "Information criteria", "Goodness of fit") as page:
    with page.section():
        ranked = page.study.ranking(page.controls(RankingSettings))
        *above, table = ranking.describe(ranked)
        page.show(above)
        models.offer_to_use(
            {label: ranked.models[label] for label in ranked.table.index}, page.model
        )
        page.show([table])
    with page.section("Does a static copula fit at all?"):
        settings = page.controls(GofSettings)
        tested = settings.gof_copulas
        if tested and controls.confirmed("Run the bootstrap", "gof", (page.identity, settings)):
            # Only the chosen copulas are tested, so the first stands in for the model's.
            first = None if tested[0] == page.model.copula else tested[0]
            page.show(gof.describe(page.study.gof(settings, copula=first)))
    with page.section("Does the model in use fit, day by day?"):
        if controls.toggle("Test its Rosenblatt transform", "rosenblatt"):
            page.show(rosenblatt.describe(page.study.rosenblatt()))
