"""Is contagion high today?"""

from engine.figures import history, theme
from engine.study.dependence.contagion import Contagion
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Table

_HIGH = 0.8


def finding(result: Contagion) -> Finding:
    if not result.half_life:
        return Finding("In this data, a broad fall does not make the series move together more.")
    period = result.panel.period
    is_high = result.share_below > _HIGH and result.latest > 1
    lead = (
        f"Contagion is {'high' if is_high else 'not high'} now: market-wide moves have "
        f"{result.latest:.2f} times their usual variance, beyond each series' own volatility."
    )
    figures = {
        "Now": f"{result.latest:.2f}",
        f"Past {period.plural} that were lower": f"{result.share_below:.0%}",
        "A rise halves in": words.duration(result.half_life, period),
    }
    return Finding(f"{lead} A rise halves in {figures['A rise halves in']}.", lead, figures)


def describe(result: Contagion) -> list[Block]:
    path = result.path.to_frame()
    title = "Contagion through time"
    colours = dict.fromkeys(path.columns, theme.BLUE)
    return [
        finding(result),
        Chart(title, lambda: history.lines(path, colours, "Times the usual variance", crises=True)),
        Table(title, path, folded=True),
    ]
