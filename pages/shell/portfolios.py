"""Choosing the portfolio, and how it is backtested."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from engine.data.files import read_files
from engine.data.panel import Panel
from engine.data.reading.notes import ReadOptions
from engine.errors import InputError
from engine.limits import MAX_DRAWS, MIN_OBSERVATIONS
from engine.parallel import Progress, background_pool
from engine.report import words
from engine.risk.blocks import Backtest, Plan
from engine.risk.forecasters import Forecaster
from engine.risk.portfolio import Portfolio, as_schedule
from engine.study import Study, unmonitored
from pages.shell import background, controls
from pages.shell.text import literal

LEVELS = {level: words.percent(level) for level in (0.9, 0.95, 0.97, 0.975, 0.99, 0.995)}
_WEIGHTINGS = {"equal": "Equal", "custom": "Custom", "dated": "From a file"}


def _weights(panel: Panel) -> dict[str, float]:
    kept = controls.choices().get("weights") or {}
    if kept.keys() & set(panel.names):
        return {name: kept.get(name, 0.0) for name in panel.names}
    return dict.fromkeys(panel.names, 1 / len(panel.names))


def current_portfolio(panel: Panel) -> Portfolio:
    weighting = controls.chosen("weighting", _WEIGHTINGS)
    schedule = controls.choices().get("schedule") if weighting == "dated" else None
    return Portfolio(_weights(panel) if weighting == "custom" else None, panel.compounds, schedule)


def _keep_schedule() -> None:
    st.session_state["schedule_refusal"] = None
    if file := st.session_state["schedule_file"]:
        try:
            table = read_files([(file.name, file.getvalue())], ReadOptions(kind="levels")).values
            controls.choices()["schedule"] = as_schedule(table)
        except InputError as error:
            st.session_state["schedule_refusal"] = str(error)


def pick_portfolio(panel: Panel) -> Portfolio:
    weighting = controls.switch("Weights", "weighting", _WEIGHTINGS)
    if weighting == "custom":
        with st.popover("Edit weights"):
            st.caption("Shares of the portfolio's value: 0.25 is a quarter. Negative is short.")
            controls.per_series(
                "Weight", "weights", _weights(panel), st.column_config.NumberColumn(format="%.4f")
            )
    elif weighting == "dated":
        loaded = controls.choices().get("schedule") is not None
        with st.popover("Replace the file" if loaded else "Load weights (equal until then)"):
            st.file_uploader(
                "Dates, and a column of weights or market values for each series",
                key="schedule_file",
                on_change=_keep_schedule,
            )
        if refusal := st.session_state.get("schedule_refusal"):
            st.error(literal(refusal))
    return current_portfolio(panel)


def current_plan(study: Study) -> Plan:
    """The defaults are small enough to finish in seconds."""
    count = len(study.panel.returns)
    usual = Plan(window=max(min(Plan.window, count // 2), MIN_OBSERVATIONS), refit=25, days=1000)
    plan = replace(usual, **controls.fields_of(Plan))
    window = min(plan.window, max(count - 1, MIN_OBSERVATIONS))
    return replace(
        plan,
        window=window,
        levels=tuple(sorted(plan.levels)),
        days=min(plan.days or count, max(count - window, 1)),
    )


def pick_plan(study: Study) -> Plan:
    plan, count, unit = current_plan(study), len(study.panel.returns), study.panel.period.plural
    with st.popover(f"Window {plan.window:,}, refit every {plan.refit}, last {plan.days:,} {unit}"):
        controls.number(
            f"Window ({unit})",
            "window",
            plan.window,
            MIN_OBSERVATIONS,
            max(count - 1, MIN_OBSERVATIONS),
            step=50,
        )
        controls.toggle("Expanding: always from the first return", "expanding")
        controls.number(f"Refit every ({unit})", "refit", plan.refit, 1, 100_000, step=5)
        controls.number(
            f"Test the last ({unit})",
            "days",
            plan.days or 1,
            1,
            max(count - plan.window, 1),
            step=250,
        )
        controls.number("Draws for each forecast", "draws", plan.draws, 100, MAX_DRAWS, step=1000)
        controls.toggle("Smooth the simulated tail with a Pareto law", "smooth_tail")
    return plan


def _in_background(
    study: Study, request: object, run: Callable[[Study, Progress], list[Backtest]]
) -> list[Backtest] | None:
    """On a pool of its own, so that it holds up nobody's fits."""
    quiet = replace(study, monitor=unmonitored, executor=background_pool())
    return background.follow(
        "backtest", (study.panel.fingerprint, study.panel.groups, request), partial(run, quiet)
    )


def run_backtests(
    study: Study, forecasters: list[Forecaster], portfolio: Portfolio, plan: Plan
) -> list[Backtest] | None:
    request = forecasters, portfolio, plan
    return _in_background(study, request, lambda own, progress: own.backtests(*request, progress))


def run_rules(
    study: Study, forecaster: Forecaster, rules: dict[str, Portfolio], plan: Plan
) -> list[Backtest] | None:
    """One model, and a backtest for each way of setting the weights."""

    def run(own: Study, progress: Progress) -> list[Backtest]:
        results: list[Backtest] = []
        for label, portfolio in rules.items():
            [found] = own.backtests(
                [forecaster],
                portfolio,
                plan,
                lambda k, n: progress(len(results) * n + k, len(rules) * n),
            )
            results.append(replace(found, label=label))
        return results

    return _in_background(study, (forecaster, rules, plan), run)
