"""What the dashboard has stored for a user opens whole."""

from pathlib import Path

from engine import load
from engine.storage import work
from engine.storage.work import Upload, Work

STORED = Path(__file__).with_name("stored") / "format-1.copulascope.json"
PRICES = b"Date,A,B\n2020-01-02,5,10\n2020-01-03,6,9\n2020-01-06,7,11\n"
HELD = Work(
    {
        "source": "files",
        "model_preset": "recommended",
        "market": False,
        "calendar": "common",
        "history": "common",
        "weighting": "holdings",
        "holdings": {"A": 600.0, "B": -250.0},
        "levels": (0.95, 0.99),
        "backtest_view": "ranking",
    },
    (Upload.of(("prices.txt", PRICES)),),
)


def test_format_1_gives_back_its_uploads_holdings_and_choices():
    assert work.read(STORED) == HELD


def test_it_is_also_a_saved_analysis():
    assert load(STORED).values["B"].tolist() == [10, 9, 11]
