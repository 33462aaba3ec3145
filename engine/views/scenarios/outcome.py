"""What the views of all scenarios say alike: the gain or loss, and who causes it."""

from collections.abc import Container

import pandas as pd

from engine.core.errors import listing
from engine.data.panel import Panel
from engine.figures import scenarios
from engine.study.portfolio.book import Book
from engine.study.scenarios.outcome import Outcome
from engine.views import words
from engine.views.blocks import Chart, Metrics, Table
from engine.views.portfolio import book

MOST_BARS = 20
_NAMED = 3
# With less than this of the losses in the three largest positions, their names say little.
_TELLING_SHARE = 1 / 3


def whose(held: Book) -> str:
    return "an equally weighted portfolio" if held.is_equal else "today's portfolio"


def length(panel: Panel, horizon: int) -> str:
    return f"a {panel.period.name}" if horizon == 1 else words.count(horizon, panel.period.name)


def lose_or_gain(held: Book, gain: float) -> str:
    return f"{'gain' if gain > 0 else 'lose'} {book.with_money(held, abs(gain))}"


def loss_or_gain(held: Book, gain: float) -> str:
    return f"a {'gain' if gain > 0 else 'loss'} of {words.amount(abs(gain), held.unit)}"


def signed(value: float, unit: str) -> str:
    return f"{'+' if value > 0 else ''}{words.amount(value, unit)}"


def _leads_with_groups(result: Outcome) -> bool:
    losses = result.contributions.clip(upper=0)
    scattered = losses.head(_NAMED).sum() > _TELLING_SHARE * losses.sum()
    return scattered and len(losses) > MOST_BARS and 1 < len(result.by_group) < len(losses)


def causes(result: Outcome) -> str:
    """With a space before it; empty where there is nothing to tell apart."""
    by_group = _leads_with_groups(result)
    parts = result.by_group if by_group else result.contributions
    losses = -parts[parts < 0].head(_NAMED)
    if len(parts) < 2 or losses.empty:
        return ""
    held = result.book
    if held.own_value and result.money is not None:
        sizes = [book.money(held, held.money(loss)) for loss in losses]
    else:
        sizes = [words.amount(loss, result.unit) for loss in losses]
        sizes[0] += " of the portfolio's value" if result.unit == "%" else ""
    named = listing(f"{name} ({size})" for name, size in zip(losses.index, sizes, strict=True))
    if len(losses) == 1:
        return f" The only {'group' if by_group else 'position'} that loses is {named}."
    return f" The largest losses come from {named}."


def metrics(result: Outcome, label: str, others: dict[str, str]) -> Metrics:
    values = {label: signed(result.gain, result.unit)}
    beside = {}
    if result.money is not None and result.book.is_valued:
        values["In money"] = book.money(result.book, result.money)
        beside["In money"] = f"on a value of {result.book.value:,.0f}"
    if against := result.against_benchmark:
        values |= {name.title(): signed(gain, result.unit) for name, gain in against.items()}
    return Metrics(values | others, beside)


def largest(values: pd.Series, title: str) -> tuple[pd.Series, str]:
    """Of either sign, worst first, and the title with a word on those left out."""
    shown = values[values.abs().nlargest(MOST_BARS).index].sort_values(kind="stable")
    if len(shown) < len(values):
        title += f": the {len(shown)} largest of {len(values):,}"
    return shown, title


def cause_chart(result: Outcome, hatched: Container[str] = ()) -> Chart:
    by_group = _leads_with_groups(result)
    parts = result.by_group if by_group else result.contributions
    shown, title = largest(parts, f"Gain or loss by {'group' if by_group else 'position'}")
    x_title = "Points" if result.money is None else "% of the portfolio's value"
    return Chart(title, lambda: scenarios.gain_bars(shown, x_title, hatched))


def move_heading(result: Outcome, what: str = "Move") -> str:
    return f"{what} ({words.unit_of(result.panel, result.panel.names)})"


def series_by_gain(result: Outcome) -> list[str]:
    """Those of the positions, from the one that loses most."""
    return list(dict.fromkeys(result.book.holdings["series"][result.contributions.index]))


def table(result: Outcome, others: dict[str, pd.Series]) -> Table:
    """A row for each position, and one for each series that is not held."""
    in_money = book.heading(result.book, "Gain")
    positions = result.book.positions.loc[result.contributions.index]
    unheld = result.moves.index.difference([*positions["series"], *positions.index], sort=False)
    series = pd.concat([positions["series"], unheld.to_series()])
    by_series = pd.DataFrame({move_heading(result): result.moves, **others})
    frame = by_series.reindex(series).set_axis(series.index.rename(None))
    frame["Weight (%)"] = 100 * positions["weight"].reindex(frame.index, fill_value=0.0)
    frame[f"Gain ({result.unit}{' of value' if result.unit == '%' else ''})"] = result.contributions
    if result.money is not None:
        frame[in_money] = result.book.money(result.contributions)
    return Table(
        "Each position in the scenario", frame, 2, {"Weight (%)": 1, in_money: 0}, folded=True
    )
