"""What a trade or a hedge would do to the risk."""

from engine.core.errors import listing
from engine.figures import curves, distributions, theme
from engine.study.portfolio.trade import Trade
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Table
from engine.views.portfolio import book


def describe(result: Trade) -> list[Block]:
    unit = result.unit
    level = words.percent(result.level)
    x_axis = theme.axis(f"Trade in {result.position} (% of the portfolio's value)")
    y_axis = theme.axis(f"{level} risk ({unit})", hoverformat=".3f")
    marker = [distributions.rule(x=result.size)]
    best = f"{'buying' if result.best_size > 0 else 'selling'} {abs(result.best_size):.3g}%"
    best = best if round(result.best_size, 6) else "none at all"
    changes = (
        f"{measure} from {book.with_money(result.book, before)} to "
        f"{book.with_money(result.book, result.after[measure])}"
        for measure, before in result.before.items()
    )
    return [
        Finding(
            f"{'Buying' if result.size >= 0 else 'Selling'} {abs(result.size):g}% of the portfolio's "
            f"value in {result.position} takes the {level} {listing(changes)}. Of the trades in the chart, "
            f"{best} gives the lowest ES."
        ),
        Chart(
            "Risk against the size of the trade",
            lambda: curves.curves(result.curve, x_axis, y_axis, height=340).update_layout(
                shapes=marker
            ),
        ),
        Table("Risk by size of trade", result.curve.rename_axis("Trade (%)"), folded=True),
    ]
