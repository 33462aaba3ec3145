"""How much the copula matters to a portfolio's risk."""

from engine.figures import curves, theme
from engine.study.risk_by_copula import RiskByCopula
from engine.views import risk, words
from engine.views.blocks import Block, Chart, Finding, Table


def finding(result: RiskByCopula) -> Finding:
    es = result.contenders
    unit = result.unit
    if len(es) < 2:
        return Finding("Choose another copula to see how far the answer moves.")
    return Finding(
        f"With the margins unchanged, the {'unadjusted ' * result.model.adjusted}"
        f"{words.percent(result.level)} ES runs from "
        f"{words.amount(es.min(), unit)} ({es.idxmin()}) to {words.amount(es.max(), unit)} "
        f"({es.idxmax()}) with the copula"
        f"{': a gap within the Monte Carlo error' if result.within_noise else ''}."
    )


def describe(result: RiskByCopula) -> list[Block]:
    unit = result.unit
    es = result.copulas["es"]
    axis = f"{words.percent(result.level)} ES ({unit})"
    headings = ["Dynamics", f"VaR ({unit})", f"ES ({unit})", "Standard error of ES"]
    return [
        finding(result),
        Chart(
            "The same portfolio under each copula",
            lambda: curves.bars(es, axis, theme.model_colours(es.index)),
        ),
        Table("Risk under each copula", result.copulas.set_axis(headings, axis=1)),
        *risk.unadjusted(result.model),
    ]
