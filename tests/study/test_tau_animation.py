import numpy as np
import pandas as pd
import pytest

import engine
from engine.dependence import maps
from engine.figures import player
from engine.views import words
from engine.views.dependence import tau_animation
from engine.views.dependence.heatmaps import GROUP_AVERAGES, View
from tests.classic import classic

GROUPS = {"JPM": "Banks", "BAC": "Banks", "XOM": "Oil", "CVX": "Oil", "KO": "Drinks"}


@pytest.fixture(scope="module")
def study(stocks):
    return engine.Study(stocks[list(GROUPS)].iloc[-900:], groups=GROUPS)


def drawn(result, kind, view=None):
    return tau_animation.played(result, kind, view)[0].draw()


def test_each_frame_is_the_models_matrix_on_its_date(study):
    result = study.tau_animation()
    assert result.path.idxmax() in result.frames.index
    series = drawn(result, "heatmap")
    groups = drawn(result, "heatmap", View(zoom=GROUP_AVERAGES))
    names = list(series.data[0].x)
    for frame in (0, 57, -1):
        day = result.frames.index[frame]
        expected = study.kendall_tau(date=f"{day:%Y-%m-%d}")
        cells, marker, caption = series.frames[frame].data
        off_diagonal = expected.matrix.loc[names, names].mask(np.eye(5, dtype=bool))
        np.testing.assert_allclose(cells.z, off_diagonal, atol=1e-6)
        np.testing.assert_allclose(
            groups.frames[frame].data[0].z, expected.pairs.by_group, atol=1e-6
        )
        assert pd.Timestamp(marker.x[1], unit="ms") == day
        assert marker.y[1] == pytest.approx(expected.average)
        assert caption.text == (f"{words.day(day)}: average tau {expected.average:.2f}",)
    assert series.data[0].zmax == pytest.approx(
        max(np.nanmax(own.data[0].z) for own in series.frames)
    )


def test_the_map_huddles_when_dependence_is_high(study):
    result = study.tau_animation()
    network = result.network(study.data.panel.group_names)
    spread = np.linalg.norm(network.places, axis=2).mean(axis=1)
    assert np.corrcoef(spread, result.frames)[0, 1] < -0.95
    assert all(len(own) == 4 and [0, 1] in own.tolist() for own in network.links)


def test_a_map_that_is_asked_for_is_worked_out_once(study, monkeypatch):
    groups = ["Banks", "Oil"]
    expected = study.tau_animation().network(groups).places
    study.tau_animation(mapped_groups=groups)
    monkeypatch.setattr(maps, "places", lambda taus: pytest.fail("The map was worked out again."))
    network = study.tau_animation(mapped_groups=groups[::-1]).network(groups)
    np.testing.assert_array_equal(network.places, expected)


def test_many_series_travel_as_hundredths(rng):
    taus = rng.uniform(-0.5, 0.9, (3, 50, 50))
    path = pd.Series([0.1, 0.3, 0.2])
    figure = player.heatmap(
        player.Timeline(path, path, "abc"), list(map(str, range(50))), taus, False
    )
    assert np.abs(figure.frames[1].data[0].z / 100 - taus[1]).max() <= 0.005
    bar = figure.data[0].colorbar
    np.testing.assert_allclose(bar.tickvals, [100 * float(text) for text in bar.ticktext])


def test_a_static_copula_has_nothing_to_play(study):
    [note] = tau_animation.played(study.tau_animation(dynamics="static"), "network")
    assert "nothing to play" in note.text


def test_equal_taus_have_no_strongest_link(study):
    result = study.tau_animation(dynamics="deco")
    assert not any(map(len, result.network(study.data.panel.group_names).links))
    assert "no link is stronger" in tau_animation.played(result, "network")[1].text


def test_a_series_joins_when_its_history_starts(stocks):
    returns = stocks[["JPM", "BAC", "XOM"]].iloc[-700:].copy()
    returns.iloc[:300, 2] = np.nan
    data = engine.load(returns, kind="percent-log-returns", history="all")
    result = engine.Study(data, classic()).tau_animation()
    places = result.network(data.panel.group_names).places
    np.testing.assert_array_equal(
        np.isnan(places[:, 2, 0]), result.frames.index < returns.index[300]
    )
