"""What a paper on a pair reports, and the classroom's tools."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats
from statsmodels.stats.diagnostic import het_arch

from copulascope import InputError, Model, Study, load
from engine.models.copulas import FAMILIES
from engine.views.blocks import Table
from tests.classic import NORMAL
from tests.dashboard import settled, state, text, visit


@pytest.fixture(scope="module")
def normal():
    drawn = np.random.default_rng(2).multivariate_normal([0, 0], [[4, 1.2], [1.2, 1]], 3000)
    return Study(
        pd.DataFrame(drawn, pd.bdate_range("2010-01-01", periods=3000), ["A", "B"]), NORMAL
    )


@pytest.fixture(scope="module")
def banks(stocks):
    return Study(stocks[["JPM", "BAC"]].iloc[-1200:])


def test_simulated_grades_are_fitted_as_they_are(tmp_path, command):
    file = tmp_path / "grades.csv"
    command(
        "simulate", "--copula", "clayton", "--tau", 0.5, "--size", 4000, "--seed", 1, "--out", file
    )
    grades = pd.read_csv(file)
    assert stats.kendalltau(*grades.to_numpy().T).statistic == pytest.approx(0.5, abs=0.02)
    fitted = command("fit", file, "--kind", "grades", "--copula", "clayton")
    direct = FAMILIES["clayton"].fit(special.ndtri(grades.to_numpy()))
    assert fitted["observations"] == 4000
    assert fitted["loglik"] == fitted["copula"]["loglik"] == pytest.approx(direct.loglik, abs=1e-6)
    assert fitted["copula"]["params"]["theta"] == pytest.approx(2, abs=0.12)
    with pytest.raises(InputError, match="--kind grades"):
        load(file)


def test_ranks_are_grades_and_make_no_portfolio(stocks):
    ranks = stocks[["JPM", "BAC"]].iloc[-500:].rank()
    given, divided = (Study(load(table, kind="grades")) for table in (ranks, ranks / 501))
    assert given.fit(copula="bb1").loglik == pytest.approx(divided.fit(copula="bb1").loglik)
    with pytest.raises(InputError, match="no portfolio"):
        given.risk()
    with pytest.raises(InputError, match="strictly between"):
        Study(load(ranks / 500, kind="grades"))


@pytest.mark.parametrize(
    ("copula", "tau"),
    [("t", -0.4), ("sjc", 0.6), ("survival-bb1", 0.3), ("bb7-90", -0.5), ("plackett", -0.7)],
)
def test_any_family_is_drawn_at_its_tau(normal, copula, tau):
    draws = normal.simulate(copula=copula, tau=tau, size=20_000).draws
    assert stats.kendalltau(draws["u"], draws["v"]).statistic == pytest.approx(tau, abs=0.012)
    with pytest.raises(InputError, match="positive"):
        normal.simulate(copula="gumbel", tau=-0.3)


def test_the_models_scenarios_have_its_covariance(normal):
    draws = normal.simulate(size=50_000, horizon=4).draws
    np.testing.assert_allclose(draws.cov(), 4 * normal.returns.cov(), rtol=0.03)


def test_covar_of_normal_returns(normal):
    paths, spread = normal.covar().paths.iloc[-1], normal.returns.std()
    law = stats.multivariate_normal(cov=normal.returns.corr(), abseps=1e-8, seed=0)

    def move(given, name, sign):
        def excess(z):
            return law.cdf([special.ndtri(given), z]) - 0.05 * given

        return 100 * np.expm1(sign * optimize.brentq(excess, -5, 0) * spread[name] / 100)

    for side, sign in (("lower", 1), ("upper", -1)):
        for name in "AB":
            distressed = move(0.05, name, sign)
            assert paths[side, name, "covar"] == pytest.approx(distressed, rel=2e-3)
            assert paths[side, name, "delta"] == pytest.approx(
                distressed - move(0.5, name, sign), rel=5e-3
            )


def test_a_hedge_takes_away_the_squared_correlation_and_sees_no_later_day(normal):
    result = normal.hedge()
    np.testing.assert_allclose(result.ratios, 1.2, atol=0.1)
    np.testing.assert_allclose(result.effectiveness, 0.36, atol=0.04)
    model = Model(copula="t", dynamics="gas")
    changed = normal.returns.iloc[:600].copy()
    before = Study(changed, model).hedge().ratios
    changed.iloc[450] = -9
    after = Study(changed, model).hedge().ratios
    pd.testing.assert_frame_equal(before.iloc[:151], after.iloc[:151])
    assert before["Model"].iloc[151] != after["Model"].iloc[151]


def test_asymmetry_is_found_where_it_is(normal):
    even = normal.tail_concentration()
    assert even.asymmetry > 0.05
    assert even.spearman == pytest.approx(stats.spearmanr(normal.returns).statistic, abs=1e-6)
    assert even.curves["Gaussian"].between(even.band["low"], even.band["high"]).mean() > 0.6
    grades = normal.simulate(copula="clayton", tau=0.4, size=1000).draws
    assert Study(load(grades, kind="grades")).tail_concentration().asymmetry < 1e-4


@pytest.mark.filterwarnings("ignore:acorr_lm")
def test_residual_tests_find_volatility_that_is_left(banks):
    left = banks.margin_checks(volatility="constant")
    assert left.tests["ARCH-LM p"].max() < 1e-6
    checked = banks.margin_checks()
    expected = het_arch(checked.residuals["residual"], 10)[1]
    assert checked.tests.loc["JPM", "ARCH-LM p"] == pytest.approx(expected)


def test_the_table_of_candidates(banks):
    result = banks.candidates(candidates=["clayton/static", "t/static", "bb1/gas"])
    theta, error = result.estimates.loc["Static Clayton", "theta"]
    row = result.table.loc["Static Clayton"]
    assert (row["tau"], row["lower"], row["upper"]) == pytest.approx(
        (theta / (theta + 2), 2 ** (-1 / theta), 0)
    )
    assert row["aic"] == pytest.approx(2 - 2 * row["loglik"])
    assert 0.01 < error / theta < 0.1
    assert result.estimates.loc["Static Student t"]["error"].notna().tolist() == [True, True]


def test_the_default_ranking_has_the_families_that_tend_to_win(banks):
    labels = set(banks.ranking().table.index)
    assert {"DCC Skew-t", "Static BB1", "Score-driven Student t"} <= labels


def test_both_tails_move_on_their_own(banks):
    paths = banks.tail_dependence(method="model", copula="sjc", dynamics="gas").paths
    assert (paths["lower"]["Average"] - paths["upper"]["Average"]).abs().max() > 0.05


def test_latex_keeps_names_as_text():
    frame = pd.DataFrame({"Loss (%)": [1.234]}, ["[S&P] \\input{x}_"])
    latex = Table("100% of $", frame, 2).as_latex().decode()
    assert r"{[}S\&P] \textbackslash{}input\{x\}\_ & 1.23 \\" in latex
    assert r"\caption{100\% of \$}" in latex


def test_margins_move_only_pearsons_correlation():
    plain, bent = (Study.playground(margins=m, size=500, seed=3) for m in ("normal", "lognormal"))
    difference = (plain.correlations - bent.correlations).abs().max()
    assert difference["Pearson"] > 0.1
    assert difference["Spearman"] == difference["Kendall"] == 0
    assert len(plain.samples["Clayton"]) == 500
    assert Study.playground(seed=4).correlations.ne(Study.playground().correlations).all(axis=None)


def test_the_exercise_can_be_solved_from_its_sample():
    marked = [Study.exercise(number=number, answer="t") for number in range(1, 16)]
    assert len({each.truth for each in marked}) == 5
    assert all(each.behind.index[0] == FAMILIES[each.truth].label for each in marked)
    assert [each.is_right for each in marked] == [each.truth == "t" for each in marked]
    assert Study.exercise(number=3).truth is None


def test_each_student_gets_a_sample_and_keeps_it_with_their_answer():
    first, second = (visit("Classroom", topic="exercise") for _ in range(2))
    assert "exercise_number" not in first.query_params
    state(second).student = state(first).student % 999 + 1000
    assert text(first.main.markdown) != text(settled(second).main.markdown)
    settled(first.selectbox(key="exercise_answer").set_value("frank"))
    truth = Study.exercise(number=state(first).choices["exercise_number"], answer="frank").truth
    assert f"it is the {FAMILIES[truth].label} copula" in text(first.main.markdown)
    settled(next(own for own in first.button if "other pages" in own.label).click())
    assert "2 series, 2,000" in text(visit("Data", first).markdown)
