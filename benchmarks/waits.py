"""Where people wait: python -m benchmarks.waits [OTHER_CHECKOUT]

Another checkout runs with this environment's packages, turn about with this one.
"""

import json
import sys
import tempfile
import zipfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from benchmarks.panels import write_prices
from benchmarks.timing import duration, heading, in_a_process, median_and_range, row

ROUNDS = 3
HERE = Path(__file__).parents[1]
PATIENCE_SECONDS = 60
_BOOKS = """
import json, sys, time
import copulascope
data = copulascope.load(*sys.argv[1:])
study = copulascope.Study(data, copulascope.Model.preset("recommended"), cache=False)
names = list(data.returns)
seconds = []
for dropped in range(2):
    started = time.perf_counter()
    study.risk(weights=dict.fromkeys(names[dropped:], 1 / len(names))).var
    seconds.append(time.perf_counter() - started)
print(json.dumps(seconds))
"""


def _write_tall_files(folder: Path) -> None:
    minutes = pd.DataFrame({"date": pd.date_range("2000", periods=3_900_000, freq="min"), "A": 1.0})
    minutes.to_parquet(
        folder / "tall.parquet",
        compression="zstd",
        use_dictionary=["A"],
        column_encoding={"date": "DELTA_BINARY_PACKED"},
    )
    book = openpyxl.Workbook()
    book.active.append(["date", "A"])
    book.save(folder / "headings.xlsx")
    rows = (f'<row r="{k}"><c><v>{k}</v></c><c><v>1.5</v></c></row>' for k in range(2, 10**6))
    end = b"</sheetData>"
    body = "".join(rows).encode() + end
    with (
        zipfile.ZipFile(folder / "headings.xlsx") as short,
        zipfile.ZipFile(folder / "tall.xlsx", "w", zipfile.ZIP_DEFLATED) as tall,
    ):
        for name in short.namelist():
            tall.writestr(name, short.read(name).replace(end, body))


def _round(checkout: Path, folder: Path) -> dict[str, float]:
    figures = {}
    for title, files in (("the opening sample", []), ("241 series", [f"{folder}/241.csv"])):
        first, second = json.loads(in_a_process(["-c", _BOOKS, *files], checkout).printed)
        figures[f"A first book, {title}"] = first
        figures[f"Another book, {title}"] = second
    for title, files in (("the opening sample", []), ("120 series", [f"{folder}/120.csv"])):
        flags = ["--preset=recommended", "--no-cache", f"--out={folder}/report.html"]
        run = in_a_process(["-m", "engine.cli", "report", *files, *flags], checkout)
        figures[f"The report, {title}"] = run.seconds
        figures[f"The report, {title}: processor time"] = run.processor_seconds
    return figures


def _refusal(checkout: Path, file: Path) -> str:
    run = in_a_process(["-m", "engine.cli", "data", str(file)], checkout, PATIENCE_SECONDS)
    outcome = (
        duration(run.seconds) if run.status == 2 else f"Not refused in {duration(run.seconds)}"
    )
    return f"{outcome}, {run.megabytes:,.0f} MB"


def main(checkouts: list[Path], folder: Path) -> None:
    for series in (120, 241):
        write_prices(folder / f"{series}.csv", 2500, series)
    _write_tall_files(folder)
    seconds: dict[str, dict[Path, list[float]]] = defaultdict(lambda: defaultdict(list))
    for checkout in checkouts:  # Compiles.
        in_a_process(["-m", "engine.cli", "report", "--preset=recommended", "--json"], checkout)
    for checkout in np.tile(np.array(checkouts), ROUNDS):
        for title, spent in _round(checkout, folder).items():
            seconds[title][checkout].append(spent)
    heading("Wait", *(checkout.name for checkout in checkouts))
    for title, by_checkout in seconds.items():
        row(title, *(median_and_range(own, duration) for own in by_checkout.values()))
    for title, name in (("3.9 million rows of Parquet", "parquet"), ("A million of Excel", "xlsx")):
        row(title, *(_refusal(checkout, folder / f"tall.{name}") for checkout in checkouts))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main([HERE, *(Path(other).resolve() for other in sys.argv[1:])], Path(scratch))
