"""What release 1.0.0 offered still works. Anything may be added to it, and nothing taken away."""

import json
import re
from pathlib import Path

import pytest

from tests.promises import interface

RELEASED = json.loads(Path(__file__).with_name("release-1.0.0.json").read_text())
# Optima are found to about 1e-6, and another kind of processor stops elsewhere within that.
ROUNDING = {"rel": 1e-4, "abs": 1e-6}

# Wrong results of the release. Their keys and types stay.
CORRECTED = re.compile(
    r"\.duration\.(statistic|p_value)$"  # A continuous law was fitted to whole days.
    r"|\.rejects$"  # It followed an approximate p-value.
)
# Sentences for people. Where a verdict follows the figures, the figures stay.
REWORDED = re.compile(r"\.undefined$|Did the model pass its backtest\?$")


def first_figures(text):
    return re.findall(r"\d[\d,.]*\d|\d", (text or "").split(". ")[0])


def keeps_figures(now, then):
    """In their order, among any others. A rank may now be counted from the top."""
    now = re.sub(r"lower than on (\d+)%", lambda found: f"{100 - int(found[1])}%", now)
    figure = r"-?\d+(?:\.\d+)?%?"
    left = iter(re.findall(figure, now))
    return all(own in left for own in re.findall(figure, then))


def assert_holds(now, then, where):
    if CORRECTED.search(where):
        assert type(now) is type(then), where
    elif REWORDED.search(where):
        assert (bool(now), first_figures(now)) == (bool(then), first_figures(then)), where
    elif where == "report by default.findings.How much does the copula matter?":
        # The release's range ended at a copula that these rates plainly reject.
        assert then.endswith("to 0.677% (Survival Gumbel) with the copula.")
        assert now.startswith(then.split(" to ")[0] + " to 0.573% (Student t)"), where
        assert "The Survival Gumbel copula is left out" in now, where
    elif where.endswith(("Which markets fall together?", "Is dependence high?")):
        assert keeps_figures(now, then), (where, now)
    elif where.endswith("How often do they crash together?"):
        if where.startswith("report by default"):  # Known exchange rates have no worst side.
            then = then.replace("worst", "lowest")
        assert re.sub(r" in \d+ episodes?", "", now) == then, where
    elif isinstance(then, dict):
        assert then.keys() <= now.keys(), where
        for key in then:
            assert_holds(now[key], then[key], f"{where}.{key}")
    elif where.endswith(".warnings"):
        assert set(then) <= set(now), where
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for position, own in enumerate(then):
            assert_holds(now[position], own, f"{where}[{position}]")
    elif isinstance(then, float):
        assert now == pytest.approx(then, **ROUNDING), where
    else:
        assert now == then, where


@pytest.mark.parametrize("name", RELEASED["exports"])
def test_every_exported_name_takes_its_arguments(name):
    now = interface.exports()[name]
    then = RELEASED["exports"][name]
    if name == "Model":  # Its defaults are the recommended model's.
        now, then = ([[own[0], own[1], ""] for own in listed] for listed in (now, then))
    assert [own for own in now if own in then] == then
    added = [own for own in now if own not in then]
    assert all(default is not None or kind.startswith("VAR_") for _, kind, default in added)
    by_position = [own for own in then if own[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(by_position)] == by_position


def test_every_flag_and_route_is_there():
    assert RELEASED["flags"].items() <= interface.flags().items()
    assert set(RELEASED["routes"]) <= set(interface.routes())


@pytest.mark.parametrize("run", RELEASED["runs"])
def test_every_json_key_keeps_its_value(run):
    assert_holds(interface.printed(interface.RUNS[run]), RELEASED["runs"][run], run)


@pytest.mark.parametrize(("title", "link"), interface.LINKS, ids=lambda own: own[:24])
def test_every_link_parameter_sets_its_control(title, link):
    assert_holds(interface.controls_set_by(title, link), RELEASED["links"][link], title)
