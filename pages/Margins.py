"""Each series on its own: mean, volatility and innovations."""

from engine.report import margins
from pages import shell
from pages.shell import controls, models

with shell.page("Margins", "Margins") as page:
    names = page.study.panel.names
    with controls.row():
        models.pick(models.MARGIN_FIELDS)
    shown = controls.several("Series in the chart", "margins_shown", names, names[:3])
    page.show(margins.describe(page.study, shown))
