"""Whole commands at ten times the days and the series: python -m benchmarks.tenfold"""

import sys
import tempfile
from pathlib import Path

from benchmarks.panels import write_prices
from benchmarks.timing import duration, heading, in_a_process, row

SIZES = [(2500, 12), (25_000, 12), (2500, 120)]
PATIENCE_SECONDS = 120
PAIR = "--series=Series 0,Series 1"
MODELS = {
    "Recommended": [],
    "Factor": ["--copula=factor"],
    "Score-driven t, a pair": [PAIR, "--dynamics=gas"],
    "Patton's SJC, a pair": [PAIR, "--copula=sjc", "--dynamics=patton"],
}


def _cell(words: list[str]) -> str:
    run = in_a_process(["-m", "engine.cli", *words, "--no-cache"], patience=PATIENCE_SECONDS)
    if run.status:
        return f"Over {PATIENCE_SECONDS} s" if run.status < 0 else "Refused"
    return f"{duration(run.seconds)}, {run.megabytes:,.0f} MB"


def main(folder: Path) -> None:
    files = [write_prices(folder / f"{days}x{series}.csv", days, series) for days, series in SIZES]
    commands = {
        "risk": [],
        "scenario": ["--shock=Series 0=-10"],
        "report": [f"--out={folder}/report.html"],
    }
    heading("Model", "Command", *(f"{days:,} days, {series} series" for days, series in SIZES))
    for model, flags in MODELS.items():
        if not all(word.lower() in model.lower() for word in sys.argv[1:]):
            continue
        _cell(["risk", str(files[0]), "--end=1902", *flags])  # Compiles.
        sizes = files[:2] if PAIR in flags else files
        for command, own in commands.items():
            cells = [_cell([command, str(file), *own, *flags]) for file in sizes]
            row(model, f"`{command}`", *cells, *[""] * (len(files) - len(sizes)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
