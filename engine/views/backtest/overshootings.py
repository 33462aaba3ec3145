"""The latest overshootings, against the four that fund rules allow."""

from engine.study.backtest.overshootings import ALLOWED, DAYS, Overshootings
from engine.views import words
from engine.views.blocks import Block, Finding, Note, Table

_PROFITS = {
    "hypothetical": "The profit is hypothetical: holdings are revalued, without fees or trades in the day.",
    "as given": "The profit is the file's own: actual if that includes fees and the day's trades, and "
    "else hypothetical.",
}


def sentence(result: Overshootings, spans: str) -> str:
    text = f"The 99% VaR was overshot {words.count(result.count, 'time')} in the last {result.days:,} {spans}"
    if spans != "days":
        return f"{text}."
    if result.count > ALLOWED:
        return f"{text}, more than the {ALLOWED} in {DAYS} from which fund rules call for a report."
    return f"{text}; fund rules call for a report above {ALLOWED} in {DAYS}."


def exhibits(result: Overshootings, unit: str) -> list[Block]:
    headings = {
        "loss": f"Loss ({unit})",
        "var": f"VaR ({unit})",
        "cause": "Main cause",
        "cause_loss": f"Its loss ({unit})",
    }
    table = Table("Overshootings", result.table.rename(columns=headings), 2)
    return [*[table] * bool(result.count), Note(_PROFITS[result.profit])]


def blocks(result: Overshootings | None, spans: str, unit: str) -> list[Block]:
    return [Finding(sentence(result, spans)), *exhibits(result, unit)] if result else []
