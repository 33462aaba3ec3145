"""How much of a group the Gaussian and the t copula would each hold."""

from engine.core.errors import listing
from engine.figures import curves, theme
from engine.study.portfolio.group_share import GroupShare
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Row, Table


def _gap(points: float) -> str:
    if not round(points, 1):
        return "the same"
    return f"{abs(points):.1f} points {'higher' if points > 0 else 'lower'}"


def describe(result: GroupShare) -> list[Block]:
    if (fixed := result.fixed_share) is not None:
        return [
            Finding(
                f"Under both the Gaussian and the Student t copula, the optimal portfolio has "
                f"{fixed:z.0f}% in {result.group} at every CVaR target, so there is no difference to draw."
            )
        ]
    x_axis = theme.axis(f"CVaR target ({result.unit})", hoverformat=".2f")
    y_axis = theme.axis(f"{result.group} (%)", hoverformat=".1f")

    def chart(level: float) -> Chart:
        shares = result.shares.loc[level].set_index("CVaR target")
        return Chart(
            f"At {words.percent(level)}", lambda: curves.curves(shares, x_axis, y_axis, height=330)
        )

    gaps = (f"{_gap(points)} at {words.percent(level)}" for level, points in result.gaps.items())
    return [
        Finding(
            f"For the same CVaR target, the share in {result.group} under the Gaussian copula is, on "
            f"average and against the Student t's, {listing(gaps)}."
        ),
        Row(*map(chart, result.gaps.index)),
        Table(
            f"Share of {result.group} (%)",
            result.shares.rename(index=words.percent),
            2,
            folded=True,
        ),
    ]
