"""Choosing the portfolio, and how it is backtested."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from engine.data.files import read_files
from engine.data.panel import Panel
from engine.data.reading.notes import ReadOptions
from engine.errors import InputError
from engine.export.settings import WEIGHTINGS, Positions, quick_plan, schedule_choice
from engine.limits import MAX_DRAWS, MIN_OBSERVATIONS
from engine.risk.backtest.forecasters import Forecaster
from engine.risk.backtest.plan import Plan
from engine.risk.backtest.record import Backtest
from engine.risk.portfolio.weights import Portfolio, as_schedule
from engine.runtime.parallel import Progress, background_pool
from engine.study import Study, unmonitored
from engine.views import words
from pages.shell import background, controls
from pages.shell.text import literal


def current_positions(panel: Panel) -> Positions:
    """Custom weights of series that are no longer chosen are set aside; new series start at 0."""
    positions = controls.part(Positions)
    weights = dict.fromkeys(panel.names, 1 / len(panel.names))
    if positions.weights.keys() & set(panel.names):
        weights = {name: positions.weights.get(name, 0.0) for name in panel.names}
    return replace(positions, weights=weights if positions.weighting == "custom" else {})


def current_portfolio(panel: Panel) -> Portfolio:
    return current_positions(panel).portfolio(panel)


def level_menu(*also: object) -> dict[float, str]:
    """The usual levels, and any that a link or a saved analysis has brought."""
    brought = [level for level in also if isinstance(level, float) and 0.5 < level < 1]
    return {
        level: words.percent(level)
        for level in sorted({0.9, 0.95, 0.97, 0.975, 0.99, 0.995, *brought})
    }


def _keep_schedule() -> None:
    st.session_state["schedule_refusal"] = None
    if file := st.session_state["schedule_file"]:
        try:
            table = read_files([(file.name, file.getvalue())], ReadOptions(kind="levels")).values
            controls.choices()["schedule"] = schedule_choice(as_schedule(table))
        except InputError as error:
            st.session_state["schedule_refusal"] = str(error)


def pick_portfolio(panel: Panel) -> Portfolio:
    weighting = controls.switch("Weights", "weighting", WEIGHTINGS)
    if weighting == "custom":
        with st.popover("Edit weights"):
            st.caption("Shares of the portfolio's value: 0.25 is a quarter. Negative is short.")
            controls.per_series(
                "Weight",
                "weights",
                current_positions(panel).weights,
                st.column_config.NumberColumn(format="%.4f"),
            )
    elif weighting == "dated":
        loaded = controls.choices().get("schedule")
        with st.popover("Replace the file" if loaded else "Load weights (equal until then)"):
            st.file_uploader(
                "Dates, and a column of weights or market values for each series",
                key="schedule_file",
                on_change=_keep_schedule,
            )
        if refusal := st.session_state.get("schedule_refusal"):
            st.error(literal(refusal))
    return current_portfolio(panel)


def pick_plan(study: Study) -> Plan:
    count, unit = len(study.panel.returns), study.panel.period.plural
    plan = quick_plan(controls.choices(), count)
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
