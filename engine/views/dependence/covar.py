"""A pair's CoVaR through time."""

from engine.figures import history, theme
from engine.study.dependence.covar import Covar
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Row, Table

SIDES = {"lower": "Falls", "upper": "Rises"}
_MEASURES = {"var": "VaR", "covar": "CoVaR", "delta": "Delta-CoVaR"}
_COLOURS = {"VaR": theme.GREY, "CoVaR": theme.BLUE, "Delta-CoVaR": theme.ORANGE}


def finding(result: Covar, side: str) -> Finding:
    first, second = result.pair
    latest = result.paths[side][first].iloc[-1]
    unit = result.panel.unit_of(first)
    figures = {label: words.amount(latest[name], unit) for name, label in _MEASURES.items()}
    text = (
        f"When {second} {SIDES[side].lower()} beyond its {words.percent(result.level)} VaR, that of "
        f"{first} is now {figures['CoVaR']}, against {figures['VaR']} on any {result.panel.period.name}."
    )
    return Finding(text, text, figures)


def _chart(result: Covar, side: str, name: str, other: str) -> Chart:
    frame = result.paths[side][name].rename(columns=_MEASURES)
    axis = f"Move ({result.panel.unit_of(name)})"
    return Chart(f"{name}, given {other}", lambda: history.lines(frame, _COLOURS, axis))


def describe(result: Covar, side: str = "lower") -> list[Block]:
    first, second = result.pair
    names = [f"{name}, {tail} {_MEASURES[measure]}" for tail, name, measure in result.paths.columns]
    return [
        finding(result, side),
        Row(_chart(result, side, first, second), _chart(result, side, second, first)),
        Note(
            f"From the {result.model.copula_label} copula, fitted to this pair over all dates. Delta-CoVaR "
            "is CoVaR less the same figure when the other series is only beyond its median."
        ),
        Table("CoVaR through time", result.paths.set_axis(names, axis=1), 2, folded=True),
    ]
