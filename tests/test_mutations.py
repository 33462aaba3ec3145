"""Whatever is done to a saved analysis, a link or a data file, the outcome is a result or a refusal."""

import json
import os
import random
from contextlib import suppress
from pathlib import Path

import pytest

from engine import InputError, Study, load
from engine.storage import links, opening
from engine.study.sections import sections
from tests.dashboard import follow

COUNT = int(os.environ.get("COPULASCOPE_MUTATIONS", "40"))
FORMAT_1 = Path(__file__).parent / "promises" / "format-1.copulascope.json"
ODD_VALUES = [
    *(None, True, False, 0, -1, 1, 2, 0.5, -0.5, 1e-300, 1e300, 10**30, float("nan")),
    *("", " ", "x", "\0", "a\0b", "\ud800", "../x", "x" * 300, "0000", "9999", "2020-02-30"),
    *("1:2", "auto", "files", "JPM", "XOM", "levels", "dated", "holdings", "custom"),
    *([], [[]], [None], [""], ["JPM"], ["JPM", "JPM"], ["x"], [0], [0.5], [{}], [{"name": "x"}]),
    *({}, {"": 0}, {"JPM": 0}, {"JPM": 1e300}, {"JPM": "x"}, {"JPM": {}}, {"x": {"JPM": 1}}),
    {"2020-01-01": {}},
]
ODD_BYTES = [
    *(b"", b"\0", b"\xff\xfe", b"\xef\xbb\xbf", b'"', b",", b";", b"\t", b"\n", b"\r", b"-", b"%"),
    *(
        b"e999",
        b"inf",
        b"nan",
        b"#N/A",
        b"0",
        b"9" * 40,
        b"Date",
        b"2020-13-45",
        b"PK\3\4",
        b"PAR1",
    ),
]
QUESTIONS = ("summary", "fit", "risk", "scenario", "stress", "tail_dependence", "risk_limits")
SETTINGS = {name: section for section, own in sections().items() for name in own}
# These reach the network, or only make the work long.
LEFT_ALONE = {"source", "tickers", "rates", "sample", "calibrate", "combine"}


def answer(path, chance):
    with suppress(InputError):
        result = getattr(Study(load(path), cache=False), chance.choice(QUESTIONS))()
        json.dumps(result.to_dict())
        assert str(result)


def places(node):
    for key in list(node) if isinstance(node, dict) else range(min(len(node), 2)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def damaged(content, chance):
    for _ in range(chance.choice([1, 1, 2, 5])):
        start = int(len(content) * chance.random() ** 4)
        stop = start + chance.choice([0, 1, 3, 40, len(content) // 2])
        inserted = chance.choice([*ODD_BYTES, content[:stop]])
        content = content[:start] + inserted + content[stop:]
    return content


@pytest.fixture(scope="module")
def small(trio):
    return (trio.iloc[-150:].cumsum() + 100).round(3).to_csv().encode()


@pytest.fixture(scope="module")
def analysis(small, tmp_path_factory):
    folder = tmp_path_factory.mktemp("analysis")
    (folder / "prices.csv").write_bytes(small)
    Study(load(folder / "prices.csv")).report(save=folder / "saved.json", window=100)
    return (folder / "saved.json").read_text()


@pytest.mark.parametrize("seed", range(COUNT))
def test_a_mutated_analysis(seed, analysis, tmp_path):
    chance = random.Random(seed)
    document = json.loads(chance.choice([analysis, analysis, FORMAT_1.read_text()]))
    for _ in range(chance.choice([1, 1, 2])):
        node, key = chance.choice([own for own in places(document) if own[1] not in LEFT_ALONE])
        if chance.random() < 0.1:
            del node[key]
        else:
            node[key] = json.loads(json.dumps(chance.choice(ODD_VALUES)))
    content = json.dumps(document).encode()
    (tmp_path / "a.json").write_bytes(damaged(content, chance) if seed % 10 == 0 else content)
    answer(tmp_path / "a.json", chance)


def mutated_link(chance, count):
    """With values that get past the check of their type, and so reach the engine."""
    query = {}
    while len(query) < count:
        name = chance.choice(sorted(SETTINGS.keys() - LEFT_ALONE))
        value = json.dumps(chance.choice(ODD_VALUES))
        if not links.from_query({name: value})[1] or chance.random() < 0.02:
            query[name] = value
    return query


@pytest.mark.parametrize("seed", range(COUNT))
def test_a_mutated_link(seed, analysis, tmp_path):
    chance = random.Random(seed)
    document = json.loads(analysis)
    choices, _ = links.from_query(mutated_link(chance, 2))
    for name, value in choices.items():
        if isinstance(section := document.get(SETTINGS[name]), dict):
            section[name] = value
    (tmp_path / "a.json").write_text(json.dumps(document))
    answer(tmp_path / "a.json", chance)


@pytest.mark.parametrize("seed", range(COUNT // 10))
def test_a_page_opens_on_a_mutated_link(seed):
    chance = random.Random(seed)
    title = chance.choice(["Data", "Portfolio", "Scenarios", "Tail dependence", "Stress test"])
    query = {"sample": "ecb", "start": "2025"} | mutated_link(chance, 6)
    assert follow(title, query).title


@pytest.mark.parametrize("seed", range(COUNT))
def test_a_mutated_data_file(seed, small, tmp_path):
    chance = random.Random(seed)
    (tmp_path / "prices.csv").write_bytes(damaged(small, chance))
    answer(tmp_path / "prices.csv", chance)


@pytest.mark.parametrize("files", [[], [{"name": "a\0b.csv"}], [{"name": ""}]])
def test_an_analysis_without_a_usable_file_is_refused(analysis, files):
    with pytest.raises(InputError, match="names"):
        opening.read("a.json", json.dumps(json.loads(analysis) | {"files": files}).encode())
