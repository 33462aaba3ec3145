"""How much the copula matters to a portfolio's risk."""

from engine.figures import curves, theme
from engine.study.portfolio.risk_by_copula import RiskByCopula
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Table
from engine.views.model import misfits
from engine.views.portfolio import risk


def finding(result: RiskByCopula) -> Finding:
    es = result.contenders
    unit = result.unit
    left_out = misfits.left_out(result.left_out)
    if len(es) < 2:
        return Finding(f"Choose another copula to see how far the answer moves.{left_out}")
    return Finding(
        f"With the margins unchanged, the {'unadjusted ' * result.model.adjusted}"
        f"{words.percent(result.level)} ES runs from "
        f"{words.amount(es.min(), unit)} ({es.idxmin()}) to {words.amount(es.max(), unit)} "
        f"({es.idxmax()}) with the copula"
        f"{': a gap within the Monte Carlo error' if result.within_noise else ''}.{left_out}"
    )


def describe(result: RiskByCopula) -> list[Block]:
    unit = result.unit
    es = result.copulas["es"]
    colours = theme.model_colours(es.index) | dict.fromkeys(result.left_out, theme.GREY)
    marked = {
        label: f"{label} (left out)" if label in result.left_out else label for label in es.index
    }
    axis = f"{words.percent(result.level)} ES ({unit})"
    headings = ["Dynamics", f"VaR ({unit})", f"ES ({unit})", "Standard error of ES"]
    return [
        finding(result),
        Chart(
            "The same portfolio under each copula",
            lambda: curves.bars(
                es.rename(marked), axis, {marked[label]: colours[label] for label in marked}
            ),
        ),
        Table("Risk under each copula", result.copulas.set_axis(headings, axis=1)),
        *risk.unadjusted(result.model),
    ]
