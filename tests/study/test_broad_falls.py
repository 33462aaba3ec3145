"""Which copula leads a stress test, how many series fall at once, and contagion."""

import numpy as np
import pytest

from copulascope import InputError, Study, load
from tests.dashboard import text, visit


@pytest.fixture(scope="module")
def study(stocks):
    return Study(load(stocks.iloc[:, :10], kind="percent-log-returns"))


def test_the_evidence_and_not_the_event_picks_the_copula(study):
    broad = study.stress(quantile=0.05, at_least=8)
    other = study.stress(quantile=0.3, at_least=2, rises="all")
    assert broad.bic == other.bic
    assert broad.bic["factor"] < broad.bic["t"]
    assert broad.model.copula == other.model.copula == "factor"
    assert {"Gaussian", "Student t", "Factor"} <= set(broad.copulas.index)
    assert not broad.contradicted


@pytest.mark.parametrize("named", [{"copula": "t"}, {"preset": "classic"}, {"market": False}])
def test_a_named_copula_stands(study, named):
    result = study.stress(at_least=10, **named)
    assert (result.model.copula, result.bic) == ("t", {})


def test_t_data_keep_the_t_copula(rng, stocks):
    normals = rng.multivariate_normal(np.zeros(4), 0.5 + 0.5 * np.eye(4), len(stocks))
    returns = stocks.iloc[:, :4] * 0 + normals / np.sqrt(rng.chisquare(5, (len(stocks), 1)) / 5)
    assert Study(load(returns, kind="percent-log-returns")).stress().model.copula == "t"


def test_the_days_by_count_are_those_of_the_data_and_of_a_binomial(study, stocks):
    table = study.stress(quantile=0.1).by_count
    hits = (stocks.iloc[:, :10].rank() <= 0.1 * (len(stocks) + 1)).sum(axis=1)
    np.testing.assert_allclose(table["Observed"], [(hits >= k).sum() for k in range(1, 11)])
    assert table.loc[1, "Independence"] == pytest.approx(len(stocks) * (1 - 0.9**10), rel=0.01)


def test_contagion_is_high_after_a_crash_and_fades(stocks):
    path = Study(load(stocks, kind="percent-log-returns")).contagion().path
    assert path["2020-02-27"] > path.quantile(0.99) > 2
    assert path["2020-08-20"] < 1
    assert path.mean() == pytest.approx(1, abs=0.2)


def test_a_model_without_it_says_how_to_get_contagion(study):
    with pytest.raises(InputError, match="--market"):
        study.contagion(preset="classic")


def test_both_pictures_are_on_a_page():
    assert "Contagion is" in text(visit("Kendall's tau", tau_page="contagion").markdown)
    app = visit("Stress test", stress_view="count")
    assert "At least 3 of these 3 series" in text(app.markdown)
    assert app.get("plotly_chart")
