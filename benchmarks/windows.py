"""Which window forecasts best out of sample, under the recommended model.

python -m benchmarks.windows [FILE ...]
"""

import argparse
from typing import Any

import numpy as np

import copulascope
from benchmarks.real_markets import PANELS, loss, panels
from benchmarks.timing import heading, row
from engine.risk.forecast.plan import WINDOW

PLAN: dict[str, Any] = {"days": 3000, "refit": 50, "levels": (0.95, 0.975, 0.99)}
WINDOWS: dict[str, dict[str, Any]] = {
    **{f"{length:,}": {"window": length} for length in (500, 800, 1000, 2000)},
    "All history": {"expanding": True},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", default=PANELS)
    heading("Panel", *WINDOWS)
    ratios = []
    for title, data in panels(parser.parse_args().sources):
        losses = {}
        for label, window in WINDOWS.items():
            result = copulascope.Study(data).backtest(**PLAN, **window, market=False)
            losses[label] = np.array([loss(result.scorecard(level)) for level in result.levels])
        ratios.append([np.mean(each / losses[f"{WINDOW:,}"]) for each in losses.values()])
        row(title, *(f"{ratio:.3f}" for ratio in ratios[-1]))
    row("Mean", *(f"{ratio:.3f}" for ratio in np.mean(ratios, axis=0)))


if __name__ == "__main__":
    main()
