"""A file that is written is whole or as it was, and is never an input."""

import json
import os

import pytest

from engine.cli import main

PLAN = ["--preset", "classic", "--window", "600", "--refit", "100"]


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_earlier_file_whole(prices_file, failure, monkeypatch):
    out = prices_file.with_name("var.csv")
    out.write_text("earlier")

    def fail(_):
        raise failure

    monkeypatch.setattr(os, "fsync", fail)
    assert main(["backtest", str(prices_file), *PLAN, "--out", str(out)]) in (2, 130)
    assert out.read_text() == "earlier"
    assert sorted(path.name for path in out.parent.iterdir()) == ["prices.csv", "var.csv"]


@pytest.mark.skipif(os.name == "nt", reason="needs links and modes")
def test_a_link_is_written_through_and_a_private_file_stays_private(prices_file):
    target, link = (prices_file.with_name(name) for name in ("var.csv", "link.csv"))
    target.touch(0o600)
    link.symlink_to(target)
    assert main(["backtest", str(prices_file), *PLAN, "--out", str(link)]) == 0
    assert link.is_symlink() and target.read_text().startswith("date,")
    assert target.stat().st_mode & 0o777 == 0o600


def test_no_input_is_overwritten(prices_file, monkeypatch):
    monkeypatch.chdir(prices_file.parent)
    before = prices_file.read_bytes()
    assert main(["report", "prices.csv", *PLAN, "--save", "saved.json"]) == 0
    saved = prices_file.with_name("saved.json")
    saved.write_text(
        json.dumps(json.loads(saved.read_text()) | {"files": [{"name": "prices.csv"}]})
    )
    os.link("prices.csv", "twin.csv")
    for words in (
        ["backtest", "saved.json", "--out", "prices.csv"],
        ["backtest", "prices.csv", "--out", "twin.csv"],
        ["report", "--sample", "ecb", "--since-analysis", "saved.json", "--out", "prices.csv"],
        ["report", "prices.csv", "--out", "same.html", "--excel", "./same.html"],
    ):
        assert main(words) == 2
    assert prices_file.read_bytes() == before
    assert not prices_file.with_name("same.html").exists()
