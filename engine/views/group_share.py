"""How much of a group the Gaussian and the t copula would each hold."""

from engine.errors import listing
from engine.figures import curves, theme
from engine.study.group_share import GroupShare
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Row, Table


def describe(result: GroupShare) -> list[Block]:
    x_axis = theme.axis(f"CVaR target ({result.unit})", hoverformat=".2f")
    y_axis = theme.axis(f"{result.group} (%)", hoverformat=".1f")

    def chart(level: float) -> Chart:
        shares = result.shares.loc[level].set_index("CVaR target")
        return Chart(
            f"At {words.percent(level)}", lambda: curves.curves(shares, x_axis, y_axis, height=330)
        )

    gaps = (
        f"{points:+.1f} points at {words.percent(level)}" for level, points in result.gaps.items()
    )
    return [
        Finding(
            f"For the same CVaR target, the Gaussian copula's share in {result.group} differs from the "
            f"Student t's by {listing(gaps)} on average."
        ),
        Row(*map(chart, result.gaps.index)),
        Table(
            f"Share of {result.group} (%)",
            result.shares.rename(index=words.percent),
            2,
            folded=True,
        ),
    ]
