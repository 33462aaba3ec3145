"""Books of format 1 keep their positions, and say where those were misread."""

import json
from pathlib import Path

from engine import Study, load
from tests.books import NORMAL, PRICES

RELEASED = Path(__file__).parent / "format-1" / "0caee98.copulascope.json"


def opened(folder, holdings, book="", **data):
    """With the keys of the release's own file."""
    document = json.loads(RELEASED.read_text(encoding="utf-8"))
    files = {"prices.csv": PRICES.to_csv()} | ({"book.csv": book} if book else {})
    document |= {
        "data": {"source": "files", "kinds": {}, "series": list(PRICES), **data},
        "model": {},
        "portfolio": {"weighting": "holdings", "holdings": holdings, "holdings_reading": ["Read."]},
        "stress": {},
        "pages": {},
        "files": [{"name": name, "lines": text.split("\n")} for name, text in files.items()],
    }
    (folder / "old.json").write_text(json.dumps(document), encoding="utf-8")
    return Study(load(folder / "old.json"), NORMAL).risk(var_limit=50)


def test_a_misread_file_is_named_and_its_positions_stay(tmp_path):
    book = "Ticker,Quantity,Market value\nOAK,100,4000\nELM,-8,1000\n"
    result = opened(tmp_path, {"OAK": 4000, "ELM": 1000}, book)
    assert result.weights[["OAK", "ELM"]].tolist() == [0.8, 0.2]
    assert any("misread ELM" in warning for warning in result.answer_warnings)
    assert result.limits["light"].tolist() == ["Not established"]


def test_a_file_that_was_read_rightly_gets_no_word(tmp_path):
    result = opened(tmp_path, {"OAK": 4000, "ELM": 1000}, "Ticker,Value\nOAK,4000\nELM,1000\n")
    assert (result.book.notes, result.limits["light"].tolist()) == (("Read.",), ["Green"])


def test_what_is_now_made_of_the_same_positions_is_said(tmp_path):
    result = opened(tmp_path, {"IDX": 3000, "Cash": 800, "Cash Flow ETF": 200}, futures=["IDX"])
    assert (result.value, result.book.cash) == (1000, 0.8)
    assert ["Cash Flow ETF" in result.book.notes[1], "IDX" in result.book.notes[2]] == [True, True]
