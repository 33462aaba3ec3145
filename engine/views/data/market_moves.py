"""What each market did on one date."""

from engine.figures import scenarios
from engine.study.data.market_moves import MarketMoves
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Row, Table
from engine.views.scenarios import outcome

_ROUNDING = 1e-9


def title(result: MarketMoves) -> str:
    if result.span == 1 and result.panel.period.name == "day":
        return words.capital(words.day(result.end))
    return words.capital(words.dates(result.start, result.end))


def finding(result: MarketMoves) -> Finding:
    moves = result.moves
    fell = (moves["move"] < -_ROUNDING).sum()
    rose = (moves["move"] > _ROUNDING).sum()
    text = (
        f"From the close of {words.day(result.start)} to that of {words.day(result.end)}, "
        f"{fell or 'none'} of the {words.count(len(moves), 'series', 'series')} fell and "
        f"{rose or 'none'} rose."
    )
    if not (fell or rose):
        return Finding(text)
    name = moves["sigmas"].abs().idxmax()
    move, sigmas, _ = moves.loc[name]
    return Finding(
        f"{text} The most surprising move was {name}'s "
        f"{outcome.signed(move, result.panel.unit_of(name))}: {abs(sigmas):.1f} times the standard "
        "deviation that the model expected."
    )


def charts(result: MarketMoves) -> Row:
    heading = f"Move ({words.unit_of(result.panel, result.panel.names)})"
    sigmas, surprise = outcome.largest(result.moves["sigmas"], "How surprising")
    moves = result.moves["move"][result.moves.index.isin(sigmas.index)]
    sigmas = sigmas[moves.index]
    return Row(
        Chart("What each series did", lambda: scenarios.gain_bars(moves, heading)),
        Chart(surprise, lambda: scenarios.gain_bars(sigmas, "Standard deviations")),
    )


def describe(result: MarketMoves) -> list[Block]:
    headings = {
        "move": f"Move ({words.unit_of(result.panel, result.panel.names)})",
        "sigmas": "Standard deviations",
        "rank": "Rank from its lowest ever",
    }
    absent = len(result.panel.names) - len(result.moves)
    notes = [Note(f"{words.count(absent, 'series', 'series')} had no history then.")] * bool(absent)
    table = Table("Each series' move", result.moves.rename(columns=headings), 2, folded=True)
    return [finding(result), charts(result), *notes, table]
