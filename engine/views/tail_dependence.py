"""Tail dependence."""

from engine.figures import history
from engine.study.tail_dependence import TailDependence
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.heatmaps import View, heatmap

SIDES = {"lower": "Lower", "upper": "Upper", "difference": "Lower minus upper"}


def _source(result: TailDependence) -> str:
    if result.settings.tail_source == "model":
        return f"Under the {result.model.copula_label} copula on {words.day(result.date)}"
    if result.settings.tail_source == "pairwise":
        return "With the best copula for each pair"
    return f"In the {'filtered' if result.settings.filtered else 'raw'} returns"


def _extreme(result: TailDependence, side: str) -> str:
    end = "worst" if side == "lower" else "best"
    periods = result.panel.period.plural
    if result.quantile:
        return f"one of its {end} {words.percent(result.quantile)} of {periods}"
    return f"one of its very {end} {periods}"


def _read_at(quantile: float | None) -> str:
    return f" at the {words.percent(quantile)} quantile" if quantile else ""


def _short_of_limit(result: TailDependence) -> float | None:
    return result.quantile if result.settings.tail_source == "model" else None


def _difference_finding(result: TailDependence) -> Finding:
    gaps = result.pairs("difference").ranked
    if not gaps.any():
        return Finding(
            f"{_source(result)}, crashes and rallies are equally contagious in every pair."
        )
    return Finding(
        f"{_source(result)}, crashes coincide more often than rallies in {(gaps > 0).sum():,} of "
        f"{words.count(len(gaps), 'pair')}: {words.share(result.average_lower)} against "
        f"{words.share(result.average_upper)} on average{_read_at(_short_of_limit(result))}."
    )


def finding(result: TailDependence, side: str = "lower") -> Finding:
    if side == "difference":
        return _difference_finding(result)
    pairs = result.pairs(side)
    ranked = pairs.ranked
    if not ranked.any():
        return Finding(
            f"{_source(result)}, no pair has {side} tail dependence: such extremes come alone."
        )
    text = (
        f"{_source(result)}, when one series has {_extreme(result, side)}, another does too "
        f"{words.share(pairs.average)} of the time"
    )
    if ranked.iloc[0] > ranked.iloc[-1]:
        text += f" on average. The closest are {ranked.index[0]}, at {words.share(ranked.iloc[0])}"
    return Finding(f"{text}.")


def limit_note(label: str, depth: float) -> str:
    return (
        f"The {label} copula's tail coefficients are read at the {words.percent(depth)} quantile. "
        "Their limits are 1 in one tail and 0 in the other, however slight the skew, and say nothing."
    )


def coefficients(
    result: TailDependence, side: str = "lower", view: View | None = None
) -> list[Block]:
    depth = _short_of_limit(result)
    title = f"{SIDES[side]} tail dependence{_read_at(depth)}"
    blocks = [finding(result, side), *heatmap(result.pairs(side), title, title, view)]
    if depth:
        blocks.append(Note(limit_note(result.model.family.label, depth)))
    if result.simulated:
        blocks.append(
            Note(
                "Pairs outside the vine's first tree have no formula, and show their simulated rate at 1%."
            )
        )
    if result.best_copulas is not None:
        blocks.append(Table("Best copula for each pair, by AIC", result.best_copulas, folded=True))
    return blocks


def through_time(result: TailDependence) -> list[Block]:
    """Nothing for a copula whose tails do not move."""
    if (path := result.path) is None:
        return []
    read_at = _read_at(result.model_quantile)
    title = f"Tail dependence{read_at} through time"
    return [
        Chart(title, lambda: history.fan(path, f"Lower tail dependence{read_at}", False)),
        Table(title, path, folded=True),
    ]


def describe(result: TailDependence) -> list[Block]:
    of_model = result.settings.tail_source == "model"
    return coefficients(result) + (through_time(result) if of_model else [])
