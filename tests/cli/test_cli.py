import numpy as np
import pandas as pd
import pytest

import engine
from engine.cli import main


def test_data_reports_each_series_as_read(prices_file, command):
    prices = pd.read_csv(prices_file, index_col=0)
    found = command("data", prices_file, "--series", "XOM")
    assert found["kind"] == "prices"
    assert found["series"] == [
        {
            "name": "XOM",
            "count": 701,
            "first_date": prices.index[0],
            "last_date": "2022-12-28",
            "first": pytest.approx(prices["XOM"].iloc[0]),
            "last": pytest.approx(prices["XOM"].iloc[-1]),
            "kind": "prices",
            "currency": None,
        }
    ]


def test_fit_agrees_with_the_python_interface(prices_file, trio, command):
    found = command("fit", prices_file)
    fitted = engine.fit(trio.iloc[-700:])
    assert (found["series"], found["observations"]) == (["JPM", "BAC", "XOM"], 700)
    assert found["loglik"] == pytest.approx(fitted.loglik)
    assert found["margins"]["BAC"]["params"] == pytest.approx(
        fitted.margins["BAC"].params, rel=1e-4
    )
    assert found["copula"]["params"] == pytest.approx(fitted.copula.params, rel=1e-4)
    np.testing.assert_allclose(found["kendall_tau"], fitted.kendall_tau(), atol=1e-5)


def test_stress_follows_the_clayton_formula_and_counts_the_data(prices_file, trio, command):
    model = ["--copula", "clayton", "--volatility", "constant", "--innovations", "empirical"]
    theta = command("fit", prices_file, *model)["copula"]["params"]["theta"]
    found = command("stress", prices_file, "--copula", "clayton", "--quantile", "0.05")
    assert found["probability"] == pytest.approx((3 * 0.05**-theta - 2) ** (-1 / theta))
    assert found["waiting_periods"] == pytest.approx(1 / found["probability"])
    assert found["copulas"]["independence"]["probability"] == pytest.approx(0.05**3)
    assert found["observed"]["count"] == (trio.iloc[-700:].rank() <= 35).all(axis=1).sum()
    assert found["basis"] == "long-run"


def test_stress_thresholds_as_returns(prices_file, trio, command):
    found = command("stress", prices_file, "--thresholds", "XOM=-3,JPM=-2")
    returns = trio.iloc[-700:]
    assert found["quantiles"]["XOM"] == pytest.approx((returns["XOM"] <= -3).mean(), abs=1 / 700)
    assert found["observed"]["count"] == ((returns["XOM"] <= -3) & (returns["JPM"] <= -2)).sum()


def test_backtest_writes_a_row_for_each_date(prices_file, tmp_path, command):
    flags = ["--window", 500, "--refit", 50, "--draws", 1000, "--weights", "XOM=0.6,JPM=0.4"]
    found = command("backtest", prices_file, *flags, "--out", tmp_path / "var.csv")
    written = pd.read_csv(tmp_path / "var.csv")
    assert list(written)[:6] == ["date", "return", "var_0.95", "es_0.95", "var_0.99", "es_0.99"]
    assert (len(written), written["date"].iloc[-1]) == (200, "2022-12-28")
    assert found["levels"]["0.95"]["breaches"] == (written["return"] < -written["var_0.95"]).sum()
    assert 0 < found["levels"]["0.95"]["tests"]["kupiec"]["p_value"] <= 1


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["data"], "S&P 500"),
        (["fit", "--sample", "ecb", "--start", "2020"], "Margin parameters"),
        (["stress", "--quantile", "0.001"], "Not seen in 6,919 days"),
        (["backtest", "--days", "20", "--refit", "20"], "too few to show that a model is good"),
    ],
)
def test_tables_for_people(arguments, expected, capsys):
    assert main(arguments) == 0
    assert expected in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("fit missing.csv", "Cannot read missing.csv"),
        ("fit --copula banana", "Unknown copula 'banana'"),
        ("fit --copula gumbel --dynamics dcc", "no DCC form"),
        ("fit --series Atlantis", "no series Atlantis"),
        ("fit --workers 0", "number of workers"),
        ("fit --nonsense", "unrecognized arguments"),
        ("stress --quantile 10", "between 0 and 1"),
        ("stress --series DAX", "at least two series"),
        ("stress --thresholds DAX=-50,SMI=-1", "says nothing of a return of -50 in DAX"),
        ("backtest --weights DAX", "NAME=0.6"),
        ("backtest --days 5 --seed -1", "seed must be 0 or more"),
        ("backtest --out no/such/folder.csv", "Cannot write"),
        ("--port 99999", "The port"),
    ],
)
def test_a_mistake_gives_one_message_and_status_2(arguments, cause, capsys):
    assert main(arguments.split()) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert cause in printed.err.splitlines()[-1]


def test_gof_prints_the_chosen_tests_and_says_when_volatility_is_not_filtered(prices_file, command):
    found = command(
        "gof",
        prices_file,
        "--copula",
        "joe",
        "--volatility",
        "constant",
        "--tests",
        "Sn,ADmean",
        "--replicates",
        24,
    )
    assert {name: test["p_value"] for name, test in found["tests"].items()} == {
        "Sn": 0.04,
        "ADmean": 0.04,
    }
    assert any("independent observations" in warning for warning in found["warnings"])
    dynamic = command(
        "gof", prices_file, "--dynamics", "dcc", "--tests", "KSmax", "--replicates", 1
    )
    assert dynamic["rosenblatt"]["XOM"]["KS"] > 0.01


def test_groups_errors_and_auto_margins_by_flag(prices_file, tmp_path, command):
    (tmp_path / "groups.csv").write_text("series,group\nJPM,Banks\nBAC,Banks\nXOM,Oil\n")
    flags = [
        "--copula",
        "grouped-t",
        "--groups",
        tmp_path / "groups.csv",
        "--mean",
        "arma:1,0",
        "--volatility",
        "auto",
        "--errors",
    ]
    found = command("fit", prices_file, *flags)
    assert (
        list(found["copula"]["params"])
        == list(found["copula"]["errors"])
        == ["a", "b", "nu (Banks)", "nu (Oil)"]
    )
    assert found["margins"]["JPM"]["specification"]["volatility"] not in ("auto", "constant")
    assert 0.02 < found["margins"]["JPM"]["errors"]["phi1"] < 0.06


def test_stress_directions_and_counts(prices_file, command):
    found = command(
        "stress",
        prices_file,
        "--rises",
        "XOM",
        "--at-least",
        2,
        "--today",
        "--compare",
        "independence",
    )
    a, b, c = found["quantiles"].values()
    assert found["copulas"]["independence"]["probability"] == pytest.approx(
        a * b + a * c + b * c - 2 * a * b * c
    )
    assert (found["basis"], found["thresholds"]["XOM"] > 0, found["thresholds"]["JPM"] < 0) == (
        "today",
        True,
        True,
    )


def test_backtest_compares_models_on_dated_weights(prices_file, tmp_path, command):
    (tmp_path / "caps.csv").write_text("Date,JPM,XOM\n2020-12-31,390,170\n2021-12-31,470,260\n")
    flags = [
        "--window",
        500,
        "--refit",
        100,
        "--compare",
        "ewma,frank,deco-t",
        "--weights-in=money",
        "--preset=classic",
        "--weights-file",
        tmp_path / "caps.csv",
    ]
    found = command("backtest", prices_file, *flags)
    assert list(found["compared"]) == ["EWMA", "Static Frank", "DECO multivariate t"]
    assert len(found["ranking"]["0.99"]) == 4


def test_optimize_keeps_its_bounds_and_beats_other_weights(prices_file, command):
    free, capped = (
        command("optimize", prices_file, "--objective", "min-cvar", "--level", 0.95, *f)
        for f in ([], ["--upper", 0.35])
    )
    assert sum(free["weights"].values()) == pytest.approx(1)
    assert max(capped["weights"].values()) == pytest.approx(0.35)
    assert free["var"] < free["cvar"] < capped["cvar"]
