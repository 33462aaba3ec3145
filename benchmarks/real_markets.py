"""The recommended model against the classic one and two simple rivals, out of sample.

python -m benchmarks.real_markets [FILE ...] [--horizon N]
"""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from skfolio.datasets import load_sp500_dataset

import copulascope
from benchmarks.timing import heading, row
from engine.risk.backtest.losses import quantile_loss
from engine.study.backtest.scorecards import Scorecard
from engine.study.data.data import Data

PLAN = {"levels": (0.95, 0.975, 0.99)}
FUTURES = {
    "bonds": ["US 2-year", "US 5-year", "US 10-year", "US long bond", "German 10-year", "UK gilt"],
    "grains": ["Corn", "Chicago wheat", "Kansas wheat", "Soybeans", "Soybean meal", "Soybean oil"],
    "energy": ["WTI crude", "Brent crude", "Heating oil", "Gas oil", "Natural gas"],
}
PANELS = ["world", "multi-asset", "ecb", "stocks"]
NAMES = ("Recommended", "Uncalibrated", "Classic", "Filtered historical", "EWMA")


def panels(sources: list[str]) -> Iterator[tuple[str, Data]]:
    for source in sources:
        if source == "stocks":
            yield source, copulascope.load(load_sp500_dataset(), start="2000")
        elif source in FUTURES:
            yield (
                source,
                copulascope.load(sample="all-markets", series=FUTURES[source], start="2006"),
            )
        elif source in ("world", "multi-asset", "ecb"):
            yield source, copulascope.load(sample=source)
        else:
            data = copulascope.load(source)
            yield data.title, data


def portfolios(names: pd.Index) -> dict[str, pd.Series | None]:
    """The unequal weights fall in a straight line from the first series to the last."""
    falling = np.arange(len(names), 0, -1)
    return {"equal": None, "unequal": pd.Series(falling / falling.sum(), names)}


def scorecards(data: Data, weights: pd.Series | None, horizon: int) -> list[list[Scorecard]]:
    """By model, then level."""
    study = copulascope.Study(data)
    asked: dict[str, Any] = {"weights": weights, "horizon": horizon, **PLAN}
    results = (
        study.backtest(**asked),
        study.backtest(preset="classic", compare=["filtered-historical", "ewma"], **asked),
    )
    return [
        [result.scorecard(level, label) for level in result.levels]
        for result in results
        for label in result.records
    ]


def loss(card: Scorecard) -> float:
    record = card.record
    return float(
        quantile_loss(record.forecasts["return"], record.var(card.level), card.level).mean()
    )


def starred(text: str, failed: bool) -> str:
    return f"{text}\\*" if failed else text


def cell(cards: list[Scorecard], classic: list[Scorecard]) -> str:
    """Breach rates, starred where the exact count test rejects; then the relative quantile losses."""
    rates = (
        starred(f"{100 * card.breaches / card.periods:.2f}", card.tests["binomial"].rejects)
        for card in cards
    )
    losses = (f"{loss(card) / loss(other):.3f}" for card, other in zip(cards, classic, strict=True))
    return " ".join(rates) + ("" if cards is classic else f"<br>{' '.join(losses)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", default=[*PANELS, *FUTURES])
    parser.add_argument("--horizon", type=int, default=1)
    options = parser.parse_args()
    heading("Panel, weights, forecasts", *NAMES, "Independence p", "Verdicts")
    for title, data in panels(options.sources):
        for weighting, weights in portfolios(data.returns.columns).items():
            by_model = scorecards(data, weights, options.horizon)
            recommended, _, classic, *_ = by_model
            p_values = (card.tests["independence"].exact_p_value for card in recommended)
            cells = [
                f"{title}, {weighting}, {classic[0].periods:,}",
                *(cell(cards, classic) for cards in by_model),
                " ".join("-" if p is None else f"{p:.2f}" for p in p_values),
                " ".join(card.judgement.outcome for card in recommended),
            ]
            row(*cells)


if __name__ == "__main__":
    main()
