"""Tail dependence."""

from typing import TYPE_CHECKING

from engine.figures import history, links, theme
from engine.study.dependence.pairs import Pairs
from engine.study.dependence.tail_dependence import TailDependence
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.dependence.heatmaps import View, heatmaps

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

SIDES = {"lower": "Lower", "upper": "Upper", "difference": "Lower minus upper"}
_MOVES = {"lower": "falls", "upper": "rises"}
_MISFITS = {-1: ", which is too low", 0: "", 1: ", which is too high"}
# A smaller gap between two shares is rounding, or the interpolation's.
_NO_GAP = 1e-6


def _copula(result: TailDependence) -> str:
    return f"the {result.model.copula_label} copula"


def _on_date(result: TailDependence) -> str:
    return f" on {words.day(result.date)}" if result.model.dynamics != "static" else ""


def _returns(result: TailDependence) -> str:
    return f"the {'filtered' if result.settings.filtered else 'raw'} returns"


def _follows(result: TailDependence, side: str) -> str:
    """For a result at a finite depth."""
    panel = result.panel
    extreme = words.extreme(panel, panel.names, side == "upper")
    two = len(panel.names) == 2
    return (
        f"when one {'of the two' if two else 'series'} has one of its {extreme} "
        f"{words.percent(result.quantile or 0)} of {panel.period.plural}, "
        f"{'the other' if two else 'another'} does too {words.share(result.pairs(side).average)} of the time"
    )


def _chance(result: TailDependence) -> str:
    over_pairs = ", on average over the pairs" if len(result.panel.names) > 2 else ""
    return f"{over_pairs}; chance alone gives {words.percent(result.quantile or 0)}"


def _closest(pairs: Pairs) -> str:
    ranked = pairs.ranked
    ties = pairs.level_with(0)
    if ties == len(ranked) - 1:
        return ""
    level = f", level with {words.count(ties, 'other pair')}" if ties else ""
    return f" The closest are {ranked.index[0]}, at {words.share(ranked.iloc[0])}{level}."


def _beside_data(result: TailDependence, side: str) -> str:
    raw = result.raw
    filtered = result.filtered
    today = words.share(result.pairs(side).average)
    if raw is None or filtered is None:
        return (
            f"Under {_copula(result)}{_on_date(result)}, {_follows(result, side)}{_chance(result)}. "
            "The data has too few such moves to check that."
        )
    text = f"In the data, {_follows(raw, side)}{_chance(raw)}."
    usual = words.share(result.on_all_dates(side))
    expects = f"{_copula(result)} expects {usual}{_MISFITS[result.misfit(side)]}"
    if result.model.volatility == "constant" and result.model.lead_lag == "none":
        text += f" {words.capital(expects)}."
    else:
        seen = words.share(filtered.pairs(side).average)
        text += f" With each series' own volatility taken out it is {seen}, where {expects}."
    if side in result.paths:
        text += f" For {words.day(result.date)} alone, the copula gives {today}."
    return text


def _with_lead(text: str, result: TailDependence, side: str) -> Finding:
    if result.raw is None or result.filtered is None:
        return Finding(text, text)
    figures = {
        "In the data": words.share(result.raw.pairs(side).average),
        "With volatility taken out": words.share(result.filtered.pairs(side).average),
        "The copula expects": words.share(result.on_all_dates(side))
        + _MISFITS[result.misfit(side)].replace("which is ", ""),
    }
    chance = f"chance alone gives {words.percent(result.quantile or 0)}"
    return Finding(text, f"{words.capital(_follows(result.raw, side))}; {chance}.", figures)


def in_limit(result: TailDependence, side: str = "lower") -> str:
    pairs = result.pairs(side)
    pairwise = result.settings.tail_source == "pairwise"
    subject = (
        "the best copula for each pair" if pairwise else f"{_copula(result)}{_on_date(result)}"
    )
    rarer = f"In the limit of ever rarer {_MOVES[side]}"
    if not pairs.ranked.any():
        text = (
            f"{rarer}, {subject} gives no chance that a second series follows. That is built into the "
            "copula, and says nothing of the moves in the data."
        )
    else:
        average = " on average" if len(pairs.ranked) > 1 else ""
        text = (
            f"{rarer}, {subject} puts the chance that a second series follows at "
            f"{words.share(pairs.average)}{average}.{_closest(pairs)} No data reaches that limit."
        )
    return text


def _asymmetry(result: TailDependence) -> str:
    gaps = result.pairs("difference").ranked
    if not (gaps.abs() > _NO_GAP).any():
        return "falls and rises come together equally often"
    both = (
        f"falls come together {words.share(result.average_lower)} of the time and rises "
        f"{words.share(result.average_upper)}"
    )
    if len(gaps) == 1:
        return both
    return (
        f"{both} on average; falls are ahead in {(gaps > _NO_GAP).sum():,} of {len(gaps):,} pairs"
    )


def _difference(result: TailDependence) -> str:
    source = result.settings.tail_source
    depth = words.percent(result.quantile or 0)
    where = f"In the most extreme {depth} of {result.panel.period.plural}"
    where = where if result.quantile else "In the limit of ever rarer moves"
    if source == "empirical":
        return f"{where} of {_returns(result)}, {_asymmetry(result)}."
    if source == "pairwise":
        return f"{where}, with the best copula for each pair, {_asymmetry(result)}."
    model = f"under {_copula(result)}{_on_date(result)}, {_asymmetry(result)}"
    if source == "both" and (data := _data(result)):
        return f"{where} of {_returns(data)}, {_asymmetry(data)}. {words.capital(model)}."
    return f"{where}, {model}."


def finding(result: TailDependence, side: str = "lower") -> Finding:
    source = result.settings.tail_source
    if side == "difference":
        return Finding(_difference(result))
    if source == "both":
        return _with_lead(_beside_data(result, side), result, side)
    if result.quantile is None:
        seen = "" if result.raw is None else f" In the data, {_follows(result.raw, side)}."
        return Finding(in_limit(result, side) + seen)
    where = f"Under {_copula(result)}{_on_date(result)}"
    where = f"In {_returns(result)}" if source == "empirical" else where
    return Finding(
        f"{where}, {_follows(result, side)}{_chance(result)}.{_closest(result.pairs(side))}"
    )


def _read_at(quantile: float | None) -> str:
    return f" at the {words.percent(quantile)} quantile" if quantile else ""


def limit_note(label: str, depth: float) -> str:
    return (
        f"The {label} copula's tail coefficients are read at the {words.percent(depth)} quantile. "
        "Their limits are 1 in one tail and 0 in the other, however slight the skew, and say nothing."
    )


def _data(result: TailDependence) -> TailDependence | None:
    return result.filtered if result.settings.filtered else result.raw


def _titled(result: TailDependence, side: str) -> dict[str, Pairs]:
    source = result.settings.tail_source
    if source != "both":
        depth = result.quantile if source == "model" else None
        return {f"{SIDES[side]} tail dependence{_read_at(depth)}": result.pairs(side)}
    tails = f"{SIDES[side].lower()} {words.percent(result.quantile or 0)} tail"
    titled = {f"The model{_on_date(result)}: {tails}": result.pairs(side)}
    if data := _data(result):
        titled[f"{words.capital(_returns(data))}, all dates: {tails}"] = data.pairs(side)
    return titled


def _notes(result: TailDependence) -> list[Block]:
    source = result.settings.tail_source
    text = "Each cell is the chance that one series has such a move, given that the other has."
    if source != "model":
        text += (
            " Filtered returns have each series' own volatility taken out, so that a turbulent "
            "stretch does not count as dependence."
        )
    if source == "model" and result.quantile:
        text += f" {limit_note(result.model.family.label, result.quantile)}"
    elif source in ("model", "pairwise"):
        text += (
            " The limit, or tail coefficient, is what that chance tends to as the moves get ever "
            "rarer. It can be far below the chance at any depth that the data reaches."
        )
    if result.simulated and source == "model":
        text += " Pairs outside the vine's first tree have no formula, and show their simulated rate at 1%."
    return [Note(text)]


def coefficients(
    result: TailDependence, side: str = "lower", view: View | None = None
) -> list[Block]:
    scale = "Falls less rises" if side == "difference" else "Chance that the other follows"
    blocks = [finding(result, side), *heatmaps(_titled(result, side), scale, view, shares=True)]
    if result.best_copulas is not None:
        blocks.append(Table("Best copula for each pair, by AIC", result.best_copulas, folded=True))
    return blocks + _notes(result)


def path_finding(result: TailDependence, side: str) -> list[Block]:
    if (path := result.paths.get(side)) is None:
        return []
    lowest, highest, latest = (
        f"{x:.0%}" for x in (*path["Average"].agg(["min", "max"]), path["Average"].iloc[-1])
    )
    text = (
        f"The model's {side} tail dependence{_read_at(result.quantile)} is {latest} now, and has ranged "
        f"from {lowest} to {highest}."
    )
    return [Finding(text)]


def through_time(result: TailDependence, side: str = "lower") -> list[Block]:
    """Nothing for a copula whose tails do not move."""
    paths = result.paths
    if side == "difference" and {"lower", "upper"} <= paths.keys():
        path = (paths["lower"] - paths["upper"])[["Average"]]
    elif (path := paths.get(side)) is None:
        return []
    read_at = _read_at(result.quantile)
    title = f"Tail dependence{read_at} through time"
    y_title = f"The model's {SIDES[side].lower()} tail{read_at or ', in the limit'}"

    def draw() -> "Figure":
        if side == "difference":  # A difference of two bands is no band.
            figure = history.lines(path, {"Average": theme.BLUE}, y_title, crises=True)
        else:
            figure = history.fan(path, y_title, False)
        return links.to_any_day(figure.update_yaxes(tickformat=".0%", hoverformat=".1%"))

    return [Chart(title, draw), Table(title, path, folded=True)]


def describe(result: TailDependence) -> list[Block]:
    return coefficients(result) + through_time(result)
