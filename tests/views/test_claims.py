"""Each finding's claims, against numbers that are worked out here from the prices."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copulascope
from engine.models.copulas import FAMILIES
from engine.views import overview
from engine.views.backtest import scorecards
from engine.views.report.report import document_of
from tests.classic import classic
from tests.views.markets import (
    SHAPES,
    WITHOUT_A_WORST_SIDE,
    day,
    figure,
    finding,
    moves,
    sentences,
    study,
    table,
    values,
)

every_shape = pytest.mark.parametrize("shape", SHAPES)
THREE_DIGITS = 5e-3
BROKEN = re.compile(
    r"\b(nan|inf|None(?! of)|NaT)\b|(?<![\d.])-0(\.0+)?(?![\d.])|  | [,.;]|\.\.|\(\)"
    r"|(?<![\d.,])1 (days|weeks|months|times|pairs|tests|are|have)\b|\b[Aa]ll [12] series"
)


def low_end(shape):
    return "lowest" if shape in WITHOUT_A_WORST_SIDE else "worst"


def in_lowest(shape, share):
    return moves(shape).rank() / (len(moves(shape)) + 1) <= share


def assert_well_formed(result):
    for text in sentences(result):
        assert not BROKEN.search(text), text
        assert text.endswith((".", "?")), text


@every_shape
def test_the_extreme_move_is_the_simple_one(shape):
    result = study(shape).summary()
    text = finding(result)
    found = moves(shape).stack()
    has_worst = shape not in WITHOUT_A_WORST_SIDE
    date, name = found.idxmin() if has_worst else found.abs().idxmax()
    assert figure(f"was {name}'s #", text) == pytest.approx(found[date, name], rel=THREE_DIGITS)
    assert day(date) in text.split(" was ")[1]
    assert ("worst" in text) == has_worst
    column = table(result, "Summary").filter(like=f"{low_end(shape).title()} (").squeeze(axis=1)
    assert column.to_numpy() == pytest.approx(moves(shape).min().to_numpy())


def test_a_currency_that_soars_has_no_worst_day():
    data = copulascope.load(sample="ecb", series=["Swiss franc"], start="2015", end="2015")
    text = finding(copulascope.Study(data).summary())
    # The reference rate went from 1.2010 to 1.0280.
    assert text.endswith("Swiss franc's -14.4% on 15 Jan 2015, when CHF rose against EUR.")


@every_shape
def test_a_date_s_falls_and_rises_are_counted(shape):
    last = moves(shape).iloc[-1]
    text = finding(study(shape).market_moves())
    assert f"{(last < 0).sum() or 'none'} of the {len(last)} series fell" in text
    assert f"and {(last > 0).sum() or 'none'} rose" in text


@every_shape
def test_joint_falls_of_a_pair_are_counted(shape):
    text = finding(study(shape).grades(filtered=False))
    both = in_lowest(shape, 0.05).iloc[:, :2].all(axis=1)
    assert figure(f"their {low_end(shape)} 5% [io]n # of {len(both)} ", text) == both.sum()
    assert figure("chance alone #", text) == pytest.approx(len(both) / 400, abs=0.051)


@every_shape
def test_the_tail_finding_leads_with_the_data(shape):
    result = study(shape, copula="gaussian").tail_dependence(method="both", quantile=0.1)
    low = in_lowest(shape, 0.1).to_numpy(float)
    joint = (low.T @ low)[np.triu_indices(low.shape[1], 1)]
    expected = 100 * joint.mean() / low.sum(axis=0).mean()
    text = finding(result)
    assert text.startswith("In the data")
    assert f"its {low_end(shape)} 10% of" in text
    assert figure("does too #%", text.replace("under 1%", "0%")) == pytest.approx(
        expected, abs=0.51
    )
    assert f"its {low_end(shape)} 10% of" in overview.contagion(result).meaning


def test_a_copula_without_tails_is_not_taken_for_the_data():
    independent = study("pair", copula="independence")
    assert "expects 5%, which is too low" in finding(independent.tail_dependence(method="both"))
    limit = finding(independent.tail_dependence(method="model"))
    both = in_lowest("pair", 0.05).all(axis=1).sum()
    assert "built into the copula" in limit
    assert figure("In the data.* does too #%", limit) == round(100 * both / 30)


@pytest.mark.parametrize("shape", ["twelve", "weekly", "monthly", "yields"])
def test_the_closest_and_farthest_pairs_are_named(shape):
    found = moves(shape)
    taus = pd.Series(
        {
            f"{first} and {second}": stats.kendalltau(found[first], found[second]).statistic
            for first, second in itertools.combinations(found, 2)
        }
    )
    text = sentences(study(shape, copula="t").kendall_tau())[-1]
    most, least = re.match(r"(.*) move together most .*?\)\. (.*?) move", text).groups()
    # The model's tau and the sample's differ by noise.
    assert taus[most] > taus.max() - 0.03
    assert taus[least] < taus.min() + 0.03
    assert ("against each other" in text) == (taus.min() < -0.1)


def changing(before, after):
    """Two prices whose correlation changes for the last fifth of their history."""
    rng = np.random.default_rng(3)
    rho = np.r_[np.full(800, before), np.full(200, after)]
    first, own = rng.normal(size=(2, len(rho)))
    returns = {"Stocks": first, "Bonds": rho * first + np.sqrt(1 - rho**2) * own}
    frame = pd.DataFrame(returns, pd.bdate_range("2018-01-01", periods=len(rho)))
    model = classic(volatility="constant", innovations="normal", copula="gaussian")
    return copulascope.Study(frame, model)


@pytest.mark.parametrize(
    ("before", "after", "claims"),
    [
        (-0.6, 0.6, ["together more than usual", "higher than on", "hedge has now gone"]),
        (0.6, -0.6, ["against each other more than usual", "lower than on", "partly hedges"]),
        (0.9, 0.4, ["together less than usual", "lower than on"]),
    ],
)
def test_a_change_in_dependence_is_told_the_right_way_round(before, after, claims):
    changed = changing(before, after)
    text = finding(changed.kendall_tau())
    assert [claim for claim in claims if claim not in text] == []
    assert ("hedge" in text) == (min(before, after) < 0)
    assert figure("tau is #", text) == pytest.approx(2 / np.pi * np.arcsin(after), abs=0.15)
    assert figure("than on (?:over )?#%", text) >= 80
    assert finding(changed.constancy()).startswith("Yes")


def test_constant_dependence_is_not_said_to_change():
    assert finding(changing(0.5, 0.5).constancy()).startswith("Not on this evidence")
    assert finding(study("twelve").constancy()).startswith("Not on this evidence")


@pytest.mark.parametrize("shape", ["pair", "weekly", "monthly", "yields", "rates"])
def test_a_stress_counts_its_dates_and_quotes_simple_moves(shape):
    keywords = {"quantile": 0.2, "compare": ["gaussian"]}
    result = study(shape).stress(**keywords)
    thresholds = table(result, "Thresholds").filter(like="Move").squeeze(axis=1)
    assert thresholds.to_numpy() == pytest.approx(moves(shape).quantile(0.2).to_numpy(), rel=0.03)
    happened = moves(shape)[(moves(shape) <= thresholds + 1e-9).all(axis=1)]
    text = finding(result)
    assert f"fall into their {low_end(shape)} 20% together" in text
    assert figure("happened # time", text) == len(happened)
    dates = table(study(shape).stress_loss(**keywords), "When it happened")
    assert dates.iloc[::-1, :-1].to_numpy() == pytest.approx(happened.to_numpy())


def test_a_threshold_is_shown_as_the_fall_that_it_is():
    keywords = {"thresholds": {"Alpha": -10.0, "Beta": -10.0}, "compare": ["gaussian"]}
    shown = table(study("pair").stress(**keywords), "Thresholds")
    assert shown["Move (%)"].tolist() == pytest.approx([-10] * 2)
    curves = study("pair").waiting_curves(**keywords, deepen="Alpha", bands=False)
    steps = table(curves, "Waiting times").index
    assert np.log(1 + steps / 100).tolist() == pytest.approx((curves.waits.index / 100).tolist())


@pytest.mark.parametrize("shape", ["pair", "weekly"])
def test_a_backtest_counts_its_breaches_and_names_the_largest(shape):
    result = study(shape, copula="gaussian").backtest(window=100, refit=500, draws=2000)
    earned = moves(shape).mean(axis=1).iloc[100:]
    losses = -earned[earned < -result.forecasts["var_0.99"].to_numpy()]
    text = finding(result)
    assert figure(f"breached # times? in {len(earned)} ", text) == len(losses)
    assert f"dated {day(losses.idxmax())}" in text
    assert figure("was #% against a VaR", text) == pytest.approx(losses.max(), rel=THREE_DIGITS)
    assert_well_formed(result)


def forecasts(breached):
    returns = np.zeros(1000)
    returns[breached] = -3.0
    dates = pd.bdate_range("2015-01-01", periods=len(returns))
    return copulascope.validate(pd.DataFrame({"return": returns, "var_0.99": 2.0}, dates))


@pytest.mark.parametrize(
    ("breached", "said", "unsaid"),
    [
        (np.random.default_rng(1).choice(1000, 35, False), "too many", ["too few", "clusters"]),
        ([], "too few", ["too many breaches,", "clusters"]),
        (range(500, 510), "come in clusters", ["too many breaches,", "too few"]),
    ],
)
def test_a_verdict_names_the_fault_that_is_there(breached, said, unsaid):
    text = finding(forecasts(list(breached)))
    assert said in text.split("It fails: ")[1]
    assert [claim for claim in unsaid if claim in text] == []


def test_clusters_are_claimed_only_by_a_test_of_the_breaches_timing():
    data = copulascope.load(
        sample="ecb", series=["Swiss franc", "US dollar"], start="2012", end="2015"
    )
    card = copulascope.Study(data).backtest(window=800, refit=250).scorecard(0.95)
    assert card.tests["du_escanciano_conditional"].rejects
    timing = ("clustering", "independence", "ljung_box", "duration")
    assert not any(card.tests[name].rejects for name in timing)
    assert "clusters" not in scorecards.explanation([card]).text


@pytest.mark.parametrize("shape", ["pair", "opposed", "twelve", "weekly", "monthly"])
def test_the_var_is_that_of_the_period_that_it_names(shape):
    text = finding(study(shape, copula="gaussian").risk())
    period = {"weekly": "week", "monthly": "month"}.get(shape, "day")
    assert text.startswith(f"For the {period} after {day(values(shape).index[-1])}")
    earned = moves(shape).mean(axis=1)
    normal = stats.norm.ppf(0.99) * earned.std() - earned.mean()
    assert figure("VaR of #%", text) == pytest.approx(normal, rel=0.1)
    assert figure("would lose #%", text) > figure("VaR of #%", text)


def test_the_report_leads_its_tails_with_a_depth_that_the_data_reaches():
    report = study("pair").report(sections=["tails"], window=500, days=50, draws=2000)
    both = in_lowest("pair", 0.05).all(axis=1).sum()
    section = document_of(report).sections[0].paragraphs[0]
    assert section.startswith("In the data")
    assert figure("does too #%", section) == round(100 * both / 30)
    text = report.findings["Which markets fall together?"]
    assert text.index(section) < text.index("In the limit")


def test_without_groups_the_copulas_are_compared_on_one_series():
    limits = {"expected": "historical"}
    result = study("weekly").group_share(**limits)
    assert result.group in values("weekly")
    assert np.ptp(result.shares["Gaussian"]) > 1
    whole = study("weekly").group_share(**limits, group=result.panel.group_names[0])
    assert sentences(whole) == [finding(whole)]
    assert "has 100% in" in finding(whole)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_s_summary_is_true_of_it(family):
    """On data that the family can hold, and in the tails that the data can show."""
    opposed = family.endswith(("-90", "-270"))
    fitted = study("opposed" if opposed else "pair", copula=family)
    tails = fitted.tail_dependence(method="both")
    summary = FAMILIES[family].summary
    if re.search("lets extreme falls|dependence in extreme falls", summary):
        assert tails.average_lower > tails.average_upper
    if re.search("lets extreme rises|dependence in extreme rises", summary):
        assert tails.average_lower < tails.average_upper
    if "alike" in summary:
        assert tails.average_lower == pytest.approx(tails.average_upper)
    assert summary.startswith("It ")  # Of the copula, and never of the markets.
    for result in (tails, fitted.fit(), fitted.tail_dependence(), fitted.grades()):
        assert_well_formed(result)


@every_shape
def test_no_sentence_is_broken(shape):
    questions = ["summary", "margins", "fit", "kendall_tau", "tail_dependence", "risk", "crises"]
    if shape != "wide":
        questions += ["diagnostics", "margin_checks", "rosenblatt", "constancy", "tau_paths"]
        questions += ["trade", "optimize", "stressed_var"]
    for question in questions:
        assert_well_formed(getattr(study(shape, copula="gaussian"), question)())


@pytest.mark.parametrize("text", ["tau is -0.00.", "It is nan%.", "1 are stationary.", "-0%."])
def test_broken_sentences_are_recognised(text):
    assert BROKEN.search(text.removesuffix("."))
