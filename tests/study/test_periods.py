import re

import numpy as np
import pandas as pd
import pytest

import engine
from benchmarks.period_tests import t_sample
from engine import InputError
from engine.study.dependence.periods import Change, LeftOutOfComparison, PeriodOnBestCoveredDates
from engine.views.blocks import Chart, Note, Row
from engine.views.dependence import period_grades, period_pairs
from engine.views.dependence.heatmaps import GROUP_AVERAGES, View
from engine.views.dependence.periods import verdict

GROUPS = {"A": "Pair", "B": "Pair", "C": "Rest", "D": "Rest"}
DATES = pd.bdate_range("2005-01-03", periods=1800)
CALM = slice(100, 604)
WILD = slice(1000, 1504)


def study_of(returns, **keywords):
    data = engine.load(returns, kind="percent-log-returns", history="all", **keywords)
    return engine.Study(data, groups=GROUPS)


@pytest.fixture(scope="module")
def returns():
    """Independent, but for A and B while all are volatile."""
    rng = np.random.default_rng(15)
    values = rng.normal(size=(len(DATES), 4))
    values[CALM] *= 0.2
    values[WILD, :2] = t_sample(rng, 504, np.array([[1, 0.9], [0.9, 1]]))
    values[WILD] *= 4
    return pd.DataFrame(values, DATES, list(GROUPS))


@pytest.fixture(scope="module")
def study(returns):
    return study_of(returns)


def test_the_default_is_calm_against_volatile(study, returns):
    result = study.period_tau(filtered=False)
    for period, rows, column in zip(result.periods, (CALM, WILD), ("first", "second"), strict=True):
        assert abs(period.window.first - rows.start) <= 3
        own = returns.loc[period.start : period.end].iloc[1:]
        assert len(own) == 504
        assert result.changes.table.loc["A and B", column] == pytest.approx(
            own.corr("kendall").loc["A", "B"]
        )
    assert list(result.changes.table.query("beyond_noise").index) == ["A and B"]
    finding = period_pairs.finding(result).text
    assert "The rise is more than noise" in finding
    assert "Of the 6 pairs, 1 is higher" in finding


def test_the_first_period_makes_way_for_a_chosen_second(study):
    result = study.period_tau(second_period="2006", filtered=False)
    first, second = result.periods
    assert list(result.dates(second)) == list(DATES[DATES.year == 2006])
    assert first.start >= second.end
    assert "the calmest other stretch" in str(result).replace("\n", " ")


def test_periods_picked_by_volatility_are_held_to_a_stricter_level(study):
    found = study.period_tau(filtered=False)
    dates = [f"{own.start:%Y-%m-%d}:{own.end:%Y-%m-%d}" for own in found.periods]
    chosen = study.period_tau(first_period=dates[0], second_period=dates[1], filtered=False)
    assert chosen.changes.average.p_value == found.changes.average.p_value
    assert (found.changes.significance, chosen.changes.significance) == (0.005, 0.05)
    assert verdict(found, Change(0.0, 0.0, 1.0, beyond_noise=False)) == "There is no difference."
    doubtful = Change(0.1, 0.2, 0.02, beyond_noise=False)
    assert "p = 0.020; a period picked for its volatility needs 0.005" in verdict(found, doubtful)


def test_a_fall_is_called_a_fall(study):
    result = study.period_tails(
        first_period="2009", second_period="2006", filtered=False, quantile=0.1
    )
    finding = period_pairs.finding(result).text
    assert "The fall is more than noise" in finding
    marked = result.changes.table.query("beyond_noise")
    assert marked.index[0] == "A and B"
    assert re.search(f"Of the 6 pairs, {len(marked)} (is|are) lower", finding)
    assert result.extremes == [26, 26]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"first_period": "2006", "second_period": "2006-06:2007-06"}, "The periods overlap"),
        ({"second_period": "lehman"}, "too short: a 5% tail takes 59 days, and it has 20"),
        ({"second_period": "2005-02:2011-10"}, "no room for another period"),
        ({"first_period": "covid"}, "does not cover Covid"),
        ({"first_period": "soon"}, "names no crisis and no dates.*from: black-monday"),
        ({"quantile": 0.002}, "too short for two periods: a 0.2% tail takes 1,499 days"),
    ],
)
def test_refusals_name_the_cause(study, keywords, message):
    with pytest.raises(InputError, match=message):
        study.period_tails(**keywords)


def test_periods_may_meet_at_a_close(study):
    result = study.period_tau(first_period="2006", second_period="2007", filtered=False)
    assert result.periods[0].end == result.periods[1].start


def test_series_without_a_history_are_named(returns):
    ragged = returns.copy()
    ragged.iloc[:700, 2] = np.nan
    ragged.iloc[1100:, 3] = np.nan
    study = study_of(ragged)
    periods = {"first_period": "2006", "second_period": "2009", "filtered": False}
    result = study.period_tau(**periods)
    assert result.compared == ["A", "B"]
    [warning] = result.answer_warnings
    assert isinstance(warning, LeftOutOfComparison)
    assert warning.reasons == {
        "C": "C has no history in the first period",
        "D": "D has only 57 of the 261 days of the second period",
    }
    assert result.figures()
    with pytest.raises(InputError, match="C has no history in the first period"):
        study.period_grades(first="A", second="C", **periods)
    sought = study.period_tau(filtered=False)
    assert sought.compared == list(GROUPS)
    assert [type(warning) for warning in sought.answer_warnings] == [PeriodOnBestCoveredDates]


def test_undated_data_takes_rows(returns):
    study = study_of(returns.reset_index(drop=True))
    result = study.period_tau(second_period="1000:1500", filtered=False)
    assert len(result.periods[1]) == 500
    assert "from row 1000 to row 1500" in period_pairs.finding(result).text


def wedges(figure):
    return [
        [float(own) for own in wedge.partition("H")[0].split(",")]
        for wedge in figure.layout.shapes[0].path.split("M")[1:]
    ]


@pytest.mark.parametrize(
    ("view", "cells"),
    [(View(), {("A", "B"), ("B", "A")}), (View(zoom=GROUP_AVERAGES), {("Pair", "Pair")})],
)
def test_the_marks_lie_on_their_cells_and_the_periods_share_a_scale(study, view, cells):
    blocks = period_pairs.describe(study.period_tau(filtered=False), view)
    first, second = (
        own.draw().data[0] for own in next(b for b in blocks if isinstance(b, Row)).charts
    )
    assert (first.zmin, first.zmax, first.x) == (second.zmin, second.zmax, second.x)
    figure = next(block for block in blocks if isinstance(block, Chart)).draw()
    np.testing.assert_allclose(figure.data[0].z, second.z - first.z, atol=1e-6)
    assert {(first.x[round(x)], first.y[round(y)]) for x, y in wedges(figure)} == cells


def test_a_group_without_a_pair_says_so(returns):
    study = engine.Study(returns, groups=GROUPS | {"D": "Alone"})
    blocks = period_pairs.describe(study.period_tau(filtered=False), View(zoom=("Alone", "Alone")))
    assert Note("These groups hold no pair to compare. Choose others.") in blocks


def test_the_cells_have_the_first_series_along_the_bottom(returns):
    bent = returns.copy()
    bent.iloc[WILD, 1] = bent.iloc[WILD, 0].abs()  # B is high whenever A is extreme.
    result = study_of(bent).period_grades(first_period="2006", second_period="2009", filtered=False)
    assert result.cells.loc[(1, 5), "second"] > 0.05
    assert result.cells.loc[(5, 1), "second"] == 0
    figure = period_grades.describe(result)[1].charts[2].draw()
    assert figure.data[0].z[4, 0] == pytest.approx(100 * result.cells.loc[(1, 5), "difference"])
    marked = {(int(5 * x) + 1, int(5 * y) + 1) for x, y in wedges(figure)}
    assert marked == set(result.cells.query("beyond_noise").index)
    assert (3, 1) in marked
