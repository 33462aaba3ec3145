import itertools

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from engine.dependence.maps import places, strongest_links


@pytest.fixture
def points(rng):
    return 0.6 * rng.random((6, 2))


def tau_of(points):
    return 1 - squareform(pdist(points))


def test_a_flat_arrangement_is_recovered_and_shrinks_in_place(points):
    wide, close = places(np.array([tau_of(points), tau_of(points / 2)]))
    np.testing.assert_allclose(pdist(wide), pdist(points), atol=2e-3)
    np.testing.assert_allclose(close, wide / 2, atol=2e-3)


def test_an_absent_series_has_no_place_and_no_link(points):
    early = tau_of(points)
    early[2] = early[:, 2] = np.nan
    before, after = places(np.array([early, tau_of(points)]))
    assert list(np.isnan(before).any(axis=1)) == [False, False, True, False, False, False]
    np.testing.assert_allclose(pdist(after), pdist(points), atol=5e-3)
    assert set(strongest_links(early).flat) == {0, 1, 3, 4, 5}


def test_the_links_are_the_best_of_all_trees(points):
    tau = tau_of(3 * points)
    trees = (
        own
        for own in itertools.combinations(itertools.combinations(range(6), 2), 5)
        if np.linalg.matrix_rank([np.eye(6)[i] - np.eye(6)[j] for i, j in own]) == 5
    )
    best = max(trees, key=lambda tree: sum(tau[link] for link in tree))
    assert set(map(tuple, strongest_links(tau).tolist())) == set(best)
