"""The documented names and numbers of release 1.0.0 still hold. Anything may be added to them.

The record has only the type of the duration test's figures and of each test's `rejects`, which the
release had wrong, and of the defaults that CHANGELOG.md lists: the model, the window and the refits.
"""

import json
from pathlib import Path

import pytest

import engine
from tests.promises import interface

RELEASED = json.loads(Path(__file__).with_name("release-1.0.0.json").read_text())
# Optima are found to about 1e-6, and another kind of processor stops elsewhere within that.
ROUNDING = {"rel": 1e-4, "abs": 1e-6}


def assert_holds(now, then, where):
    if then == interface.type_of(now):
        return
    if isinstance(then, dict):
        assert then.keys() <= now.keys(), where
        for key in then:
            assert_holds(now[key], then[key], f"{where}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for position, item in enumerate(then):
            assert_holds(now[position], item, f"{where}[{position}]")
    elif isinstance(then, float):
        assert now == pytest.approx(then, **ROUNDING), where
    else:
        assert now == then, where


@pytest.mark.parametrize("name", RELEASED["exports"])
def test_every_exported_name_takes_its_arguments(name):
    owner, _, member = name.partition(".")
    exported = getattr(engine, owner)
    assert not member or member in interface.members(exported)
    if not (then := RELEASED["exports"][name]):
        return
    now = interface.parameters(getattr(exported, member) if member else exported)
    released = {parameter for parameter, _, _ in then}
    assert_holds([each for each in now if each[0] in released], then, name)
    added = [each for each in now if each[0] not in released]
    assert all(default is not None or kind.startswith("VAR_") for _, kind, default in added)
    by_position = [each for each in then if each[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(by_position)] == by_position


def test_a_refusal_is_a_value_error():
    assert issubclass(engine.InputError, ValueError)


def test_every_flag_and_route_is_there():
    assert RELEASED["flags"].items() <= interface.flags().items()
    assert set(RELEASED["routes"]) <= set(interface.routes())


@pytest.mark.parametrize("run", RELEASED["runs"])
def test_every_json_key_keeps_its_value(run):
    assert_holds(interface.printed(interface.RUNS[run]), RELEASED["runs"][run], run)


@pytest.mark.parametrize(("title", "link"), interface.LINKS, ids=lambda text: text[:24])
def test_every_link_parameter_sets_its_control(title, link):
    assert_holds(interface.controls_set_by(title, link), RELEASED["links"][link], title)
