"""A seeded user who opens pages on odd data and models, and turns whatever control is there."""

import os
import random

import pytest

from engine.models.copulas import FAMILIES, dynamics_for
from engine.models.margins.fitting import MENUS
from pages.shell.navigation import SCRIPTS
from tests.dashboard import settled, visit

ROUNDS = int(os.environ.get("COPULASCOPE_VISITS", "2"))
NEED_A_FILE = ("source", "forecasts")
DATA = [
    {"start": "2024-06-01", "series": ("S&P 500", "DAX", "SMI")},
    {"start": "2024-06-01", "series": ("Nikkei 225", "Hang Seng")},
    {"start": "2025", "series": ("DAX",)},
    {"start": "2026-05-15", "series": ("S&P 500", "DAX", "SMI", "Nasdaq 100")},
    {"start": "2019", "series": ("S&P 500", "DAX", "SMI", "Nikkei 225"), "frequency": "weekly"},
    {"sample": "ecb", "series": ("US dollar", "Swiss franc", "Swedish krona"), "frequency": "monthly"},
    {"sample": "ecb", "series": ("US dollar", "Swiss franc"), "start": "2014", "end": "2015"},
    {"sample": "ecb", "series": ("US dollar", "Swiss franc"), "start": "2024", "kind": "levels"},
    {"start": "2024", "series": ("S&P 500", "DAX", "Nikkei 225"), "base": "CHF", "synchronise": True,
     "weighting": "holdings", "holdings": {"dax": 7e6, "S&P 500": -2e6, "Art": 1e6, "Cash": 4e6}},
    {"sample": "all-markets", "series": ("S&P 500", "SONIA 3-month", "Gold"), "start": "2017",
     "end": "2019", "history": "all"},
    {"sample": "ecb", "series": ("US dollar", "Swiss franc", "Swedish krona"), "start": "2024",
     "kinds": {"US dollar": "levels"}, "durations": {"US dollar": 5.0}, "turned": ("Swiss franc",)},
]  # fmt: skip


def any_model(rng):
    copula = rng.choice(list(FAMILIES))
    margin = {part: rng.choice(list(menu)) for part, menu in MENUS.items()}
    margin |= {"lead_lag": rng.choice(["none", "auto"]), "calibrate": rng.random() < 0.3}
    return margin | {"copula": copula, "dynamics": rng.choice(list(dynamics_for(copula)))}


def turn_a_control(app, rng):
    page = app.main
    moves = [(own, not own.value) for own in page.toggle]
    moves += [(own, own.value[:-1]) for own in page.multiselect]
    for own in page.slider:
        if isinstance(own.value, int | float):
            moves += [(own, type(own.value)(end)) for end in (own.min, own.max)]
    for own in [*page.selectbox, *page.segmented_control]:
        moves += [(own, label) for label in rng.sample(own.options, min(3, len(own.options)))]
    if moves := [
        (own, value) for own, value in moves if not own.disabled and own.key not in NEED_A_FILE
    ]:
        control, value = rng.choice(moves)
        settled(control.set_value(value))


@pytest.mark.parametrize("round_", range(ROUNDS))
@pytest.mark.parametrize("title", SCRIPTS)
def test_no_visit_ends_in_an_exception(title, round_):
    rng = random.Random(f"{title} {round_}")
    quick = {"days": 60, "draws": 1000, "refit": 30}
    app = visit(title, **rng.choice(DATA), **any_model(rng), **quick)
    for _ in range(4):
        assert app.main.markdown or app.main.error
        turn_a_control(app, rng)
