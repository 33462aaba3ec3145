"""One declaration gives a setting the same default and bounds at every front end."""

import json

import pytest

from engine import InputError, Study, load
from engine.api.questions import QUESTIONS
from engine.cli import main
from engine.core.settings.declaration import Settings, declared
from tests.dashboard import follow, settled, text
from tests.promises.interface import FORMAT_1

RATES = {"sample": "ecb", "start": "2021", "series": '["US dollar","Swiss franc"]', "days": "50"}
OUT_OF_BOUNDS = "The setting horizon must be between 1 and 250, not 251."


def test_a_link_gives_one_horizon_on_every_page():
    link = RATES | {"horizon": "250"}
    finding = text(follow("Portfolio", link).main.markdown).split(". ")[0]
    assert "250 days" in finding
    assert finding.partition("days, ")[2] in text(follow("Report", link).main.markdown)


@pytest.mark.parametrize("title", ["Portfolio", "Report"])
def test_a_page_refuses_a_value_out_of_bounds_and_offers_the_default(title):
    app = follow(title, RATES | {"horizon": "251"})
    assert OUT_OF_BOUNDS in text(app.error)
    assert "VaR" not in text(app.main.markdown)
    [reset] = [button for button in app.button if button.label == "Use the default"]
    assert not settled(reset.click()).error


def test_a_flag_a_keyword_and_a_saved_file_are_refused_in_the_same_words(trio, tmp_path, capsys):
    document = json.loads(FORMAT_1.read_text())
    document["portfolio"]["horizon"] = 251
    saved = tmp_path / "saved.json"
    saved.write_text(json.dumps(document))
    for arguments in (["risk", "--sample", "ecb", "--horizon", "251"], ["risk", str(saved)]):
        assert main(arguments) == 2
        assert OUT_OF_BOUNDS in capsys.readouterr().err
    with pytest.raises(InputError, match=OUT_OF_BOUNDS):
        Study(trio).risk(horizon=251)
    assert Study(load(saved)).risk(horizon=2).horizon == 2


def test_no_name_is_declared_in_two_ways():
    groups = {group for question in QUESTIONS.values() for group in question.groups}
    groups |= {group for section in Settings._by_section.values() for group in section}
    first = {}
    for group in groups:
        for name, own in declared(group).items():
            assert first.setdefault(name, own) == own, name
            assert own.label
            assert own.help.endswith((".", "}"))
