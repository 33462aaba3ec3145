"""How the series depend on each other."""

from engine.views import copula, copula_detail
from pages import shell
from pages.shell import controls, models

with shell.page(
    "Copula", "Copulas", "Dynamic correlation", "Grouped t", "Sequential compounding"
) as page:
    study = page.study
    with controls.row():
        models.pick_copula(study.model, len(study.panel.names))
    page.show(copula.describe(study))
    page.show(copula_detail.describe(study))
    if controls.toggle("Standard errors", "copula_errors"):
        page.show(copula_detail.errors(study))
