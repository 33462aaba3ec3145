import pytest

from pages.shell.navigation import SCRIPTS
from tests.dashboard import follow, settled, state, text, upload, visit

FINDINGS = {
    "Overview": "these series now move together",
    "Data": "12 series, 6,919 daily returns",
    "Margins": "12 of 12 margins converged",
    "Copula": "Under the DCC Student t copula",
    "Model choice": "By BIC, the DCC Skew-t copula fits best",
    "Grade-grade": "were both in their worst 5%",
    "Kendall's tau": "with a Kendall's tau of 0.26",
    "Tail dependence": "In the data, when one series has one of its worst 5% of days",
    "Stress test": "together once every",
    "Scenarios": "if that happened again",
    "Portfolio": "The largest parts of that come from",
    "Report": "Did the model pass its backtest?",
    "Classroom": "under the Clayton copula",
    "VaR backtest": "in 1,000 days, where 10.0 were expected",
}


@pytest.mark.parametrize("title", SCRIPTS)
def test_every_page_opens_with_a_finding_and_a_chart(title):
    app = visit(title)
    assert not app.error
    assert FINDINGS[title] in text(app.main.markdown)
    assert app.get("plotly_chart")


def test_a_bare_address_opens_the_recommended_model_and_so_does_a_link():
    app = follow("Margins", {})
    assert "Recommended model" in text(app.sidebar.caption)
    assert " of 12 series follow others" in text(app.main.caption)
    assert "Recommended model" in text(follow("Margins", app.query_params).sidebar.caption)
    app = follow("Margins", {"sample": "ecb", "start": "2024"})
    assert "Recommended model" in text(app.sidebar.caption)
    settled(app.segmented_control(key="model_preset").set_value("classic"))
    assert "Constant mean, GJR-GARCH volatility, Student t" in text(app.sidebar.caption)
    settled(app.selectbox(key="volatility").set_value("garch"))
    settled(app.segmented_control(key="model_preset").set_value("recommended"))
    assert "Recommended model" in text(app.sidebar.caption)
    settled(app.toggle(key="calibrate").set_value(False))
    assert "DCC Student t copula**: Zero mean" in text(app.sidebar.caption)


def test_choices_survive_a_page_switch_and_the_cache_is_named():
    app = visit("Margins", sample="ecb", start="2021-03-04")
    assert "Computed just now: margins" in text(app.caption)
    settled(app.selectbox(key="sidebar_copula").set_value("clayton"))
    visit("Copula", app)
    assert app.selectbox(key="copula").value == "clayton"
    assert app.selectbox(key="dynamics").options == ["Static"]
    assert "Computed just now: copula. From the cache: margins." in text(app.caption)
    assert "Euro exchange rates" in text(app.sidebar.caption)


def test_an_upload_stays_loaded_after_a_bad_one_and_is_private(prices_file):
    app = upload(visit("Data"), ("banks.csv", prices_file.read_bytes()))
    assert "banks: 3 series, 700 daily returns" in text(app.markdown)
    upload(app, ("letter.csv", b"Dear committee,\nno numbers here\n"))
    assert "letter.csv" in text(app.error)
    state(app).choices["tau_page"] = "all"
    assert "JPM and BAC move together most" in text(visit("Kendall's tau", app).markdown)
    assert "JPM" not in text(visit("Kendall's tau", tau_page="all").markdown)


@pytest.mark.parametrize(
    ("title", "choices", "message"),
    [
        ("Data", {"series": ()}, "No series is chosen"),
        ("Data", {"start": "2020-01-01", "end": "2019-01-01"}, "after the end"),
        ("Grade-grade", {"series": ("DAX",)}, "at least two series"),
        ("Margins", {"start": "2026-07-01"}, "at least 30 returns"),
        ("Stress test", {"stress_series": ()}, "at least two series"),
        ("VaR backtest", {"levels": ()}, "at least one confidence level"),
        (
            "VaR backtest",
            {"dynamics": "sequential", "series": ("DAX", "SMI"), "start": "2025"},
            "no scenarios",
        ),
        (
            "Portfolio",
            {"portfolio_view": "optimum", "objective": "max-return", "target": 0.1},
            "are attainable",
        ),
    ],
)
def test_an_impossible_choice_gets_a_sentence(title, choices, message):
    assert message in text(visit(title, **choices).error)


@pytest.mark.parametrize(
    ("title", "key", "value", "expected"),
    [
        ("Grade-grade", "filtered", False, "rank of a raw return"),
        ("Tail dependence", "tail_source", "empirical", "In the filtered returns, when one"),
        ("Tail dependence", "tail_side", "difference", "falls are ahead in"),
        ("Stress test", "thresholds", "returns", "fall by at least 1.20%"),
    ],
)
def test_switches_change_the_result(title, key, value, expected):
    app = visit(title)
    assert expected not in text([*app.markdown, *app.caption])
    settled(app.segmented_control(key=key).set_value(value))
    assert expected in text([*app.markdown, *app.caption])


@pytest.mark.parametrize(
    ("view", "expected"),
    [
        ("reading", "As read"),
        ("calendar", "dates is lost"),
        ("diagnostics", "All 12 series are clearly not normal"),
        ("groups", "Groups order"),
    ],
)
def test_data_views(view, expected):
    app = visit("Data", data_view=view)
    assert expected in text([*app.markdown, *app.caption])


@pytest.mark.parametrize(
    ("button", "expected"),
    [("Synchronise the returns", "synchronised returns"), ("Use weekly returns", "weekly returns")],
)
def test_lagging_markets_are_offered_a_remedy(button, expected):
    app = visit("Data")
    assert "close at different hours" in text(app.markdown)
    settled(next(own for own in app.button if own.label == button).click())
    assert expected in text(app.main.markdown)
    assert not app.warning


def test_an_ambiguous_file_is_settled_on_the_page():
    content = b"Date,A,B\n01/02/2021,1.5,2\n01/03/2021,1.6,3\n01/04/2021,1.4,2\n"
    app = upload(visit("Data"), ("short.csv", content))
    assert "ambiguous" in text(app.error)
    settled(app.selectbox(key="date_order").set_value("dmy"))
    assert "2 monthly returns" in text(app.markdown)


SMALL = {"start": "2023-01-01", "series": ("S&P 500", "Nasdaq 100", "DAX", "SMI")}


@pytest.mark.parametrize(
    ("title", "choices", "expected"),
    [
        ("Margins", {"margins_view": "checks"}, "News-impact curve"),
        ("Margins", {"margins_view": "errors"}, "Robust standard errors"),
        (
            "Margins",
            {"margins_view": "search", "overrides": {"S&P 500": {"mean": "auto"}}},
            "9 candidates by AIC",
        ),
        ("Copula", {"dynamics": "static", "copula_errors": True}, "Profile likelihood of nu"),
        ("Copula", {"copula": "vine", "copula_errors": True}, "first tree"),
        ("Copula", {"copula": "grouped-t", "dynamics": "deco"}, "nu by group"),
        ("Copula", {"dynamics": "moving-nu-deco"}, "likelihood-ratio test"),
        ("Copula", {"dynamics": "sequential", "copula_errors": True}, "of negative probability"),
        ("Copula", {"copula": "clayton-90"}, "takes at most 2 series"),
        ("Model choice", {"choice_view": "rosenblatt"}, "the test of an even spread"),
        ("Model choice", {"eight_models": True}, "fits best"),
        ("Kendall's tau", {"tau_page": "all", "zoom": "Averages by group"}, "averaged by group"),
        ("Kendall's tau", {"tau_view": "groups"}, "within and between groups"),
        ("Kendall's tau", {"tau_view": "deco", "zoom": "Inside groups"}, "against DECO"),
        ("Tail dependence", {"tail_source": "pairwise"}, "the best copula for each pair puts"),
        (
            "Stress test",
            {"today": True, "rises": ("DAX",), "at_least": 2},
            "If today's volatility",
        ),
        (
            "Stress test",
            {"stress_copulas": ("sequential", "vine"), "rises": ("all",)},
            "too slow for",
        ),
        ("Stress test", {"stress_view": "diversification"}, "avoids a loss"),
        (
            "VaR backtest",
            {"backtest_view": "ranking", "models": ("model", "gaussian/dcc", "dcc-given-t")},
            "copula log scores",
        ),
        (
            "VaR backtest",
            {"backtest_view": "detail", "weighting": "custom", "expanding": True},
            "in the last 250 days",
        ),
        ("Copula", {"copula": "skew-t", "shrinkage": "nonlinear"}, "DCC Skew-t copula"),
        ("VaR backtest", {"backtest_horizon": 10, "draws": 1000}, "spans of 10 days"),
        ("Portfolio", {"combine": ("ewma",), "calibrate": True}, "the means of those from"),
        ("Portfolio", {"horizon": 10}, "root-of-time rule"),
        ("Portfolio", {"horizon": 10, "portfolio_view": "copulas"}, "With the margins unchanged"),
        (
            "Portfolio",
            {"portfolio_view": "optimum", "objective": "max-return"},
            "Efficient frontier",
        ),
        ("Portfolio", {"portfolio_view": "groups"}, "For the same CVaR target"),
        ("Portfolio", {"portfolio_view": "history", "days": 100}, "Realised returns"),
        (
            "Classroom",
            {"play_margins": "heavy", "play_view": "contours", "play_rotation": 90},
            "grades do not move",
        ),
        (
            "Classroom",
            {"play_view": "surface", "play_first": "t", "play_tau": 0.0},
            "Joint density",
        ),
        ("Classroom", {"topic": "correlation"}, "says how often they agree"),
        ("Classroom", {"topic": "grades"}, "Step 2 takes out the margins"),
        ("Classroom", {"topic": "filtering"}, "volatility passes for tail dependence"),
        ("Classroom", {"topic": "waiting"}, "under this t"),
        ("Classroom", {"topic": "breaches"}, "accepts 0 to 6 breaches in 250 days"),
    ],
)
def test_each_method_is_on_a_page(title, choices, expected):
    app = visit(title, **SMALL, **choices)
    assert not app.error
    assert expected in text([*app.markdown, *app.caption, *app.warning])


def test_the_bootstrap_waits_for_its_button():
    app = visit("Model choice", **SMALL, replicates=39, choice_view="gof")
    assert "Rejected at the 5% level" not in text(app.markdown)
    settled(app.button(key="run_bootstrap").click())
    assert "Rejected at the 5% level" in text(app.markdown)


def test_rank_based_margins_are_not_ranked_against_parametric_ones():
    app = visit("Model choice", **SMALL, innovations="empirical", eight_models=True)
    assert "cannot be ranked" in text(app.error)


@pytest.mark.parametrize(
    ("example", "expected"),
    [
        (0, "move together more than usual"),
        (1, "The largest loss among the breaches, dated 9 Mar 2020"),
        (2, "one hedged the other. That hedge has now gone"),
        (3, "The largest loss among the breaches, dated 15 Jan 2015"),
    ],
)
def test_each_example_opens_the_finding_it_promises(example, expected):
    examples = [own for own in visit("Overview").button if not str(own.key).startswith("remedy")]
    app = settled(examples[example].click())
    assert expected in text(app.main.markdown)


def test_a_link_carries_the_choices_but_never_an_upload(prices_file):
    app = visit(
        "Tail dependence",
        sample="ecb",
        series=("US dollar", "Swiss franc"),
        copula="frank",
        tail_side="upper",
    )
    assert text(follow("Tail dependence", app.query_params).markdown) == text(app.markdown)
    assert "Frank copula" in text(app.main.markdown)
    upload(visit("Data", app), ("banks.csv", prices_file.read_bytes()))
    assert list(app.query_params) == ["work"]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"window": "long"}, "window must be a whole number"),
        ({"sample": "moon"}, "Unknown sample"),
        ({"overrides": '{"DAX":{"mean":"x"}}'}, "dropped"),
    ],
)
def test_a_bad_link_says_so(query, message):
    odd_views = {"date": "[1]", "tau_window": "x", "tau_partners": "7"}
    assert message in text(follow("Kendall's tau", query | odd_views).error)


def test_without_the_samples_package_it_opens_on_exchange_rates_and_says_so(monkeypatch):
    assert "World stock indices" in text(visit("Overview").caption)
    monkeypatch.setattr("engine.data.sources.samples._futures_file", lambda: None)
    app = visit("Overview")
    assert "Euro exchange rates" in text(app.caption)
    assert "trendfollowing" in text(app.info)
