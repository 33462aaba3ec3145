import numpy as np
import pytest

from engine import Study


@pytest.fixture(scope="module")
def study(trio):
    return Study(trio.iloc[-300:])


def test_each_sides_path_ends_at_the_models_last_matrix(study):
    result = study.tail_dependence(copula="skew-t", dynamics="dcc", quantile=0.1)
    assert abs(result.average_lower - result.average_upper) > 1e-3
    for side, path in result.paths.items():
        ranked = result.pairs(side).ranked
        expected = [ranked.mean(), ranked.min(), ranked.max()]
        np.testing.assert_allclose(path[["Average", "Minimum", "Maximum"]].iloc[-1], expected)
    assert list(result.paths) == ["lower", "upper"]


@pytest.mark.parametrize("method", ["empirical", "pairwise"])
def test_a_method_of_the_data_has_no_path_of_the_model(study, method):
    result = study.tail_dependence(method=method, quantile=0.1)
    assert result.path is None
    assert study.tail_dependence().path["Average"].std() > 0
