"""One scenario on today's holdings: replayed, shocked, or found from its loss."""

import math
from dataclasses import dataclass

import numpy as np

from engine.core.limits import MAX_HORIZON
from engine.core.settings import Choices, Settings, part, setting
from engine.risk.book.book import Book
from engine.risk.scenarios.windows import CRISES, WORST
from engine.study import fits, forecasts
from engine.study.context import Context
from engine.study.portfolio.book import book_of
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.scenarios.crises import worst_crisis
from engine.study.scenarios.outcome import Outcome
from engine.study.scenarios.replay import replay
from engine.study.scenarios.reverse import reverse
from engine.study.scenarios.shock import shock
from engine.study.scenarios.shockable import respelled, shockable, without_unit
from engine.study.scenarios.standing import StandingSettings, standing_over

_USUAL_SIGMAS = 4
_LARGEST_USUAL_SHOCK = 50
_USUAL_CHANCE = 0.001


def _round_figure(value: float) -> float:
    return float(f"{value:.1g}")


def _book(context: Context, values: Choices) -> Book:
    return book_of(part(values, PortfolioSettings), context.panel)


def _worst_crisis(context: Context, values: Choices) -> str:
    return worst_crisis(context, _book(context, values)) or WORST


def _shockable(context: Context, values: Choices) -> dict[str, str]:
    """Each label ends in its unit."""
    return {
        name: f"{'All of ' * (target.kind == 'group')}{without_unit(name)} ({target.unit})"
        for name, target in shockable(_book(context, values), context.panel).items()
    }


def _as_they_are_spelled(context: Context, values: Choices) -> dict[str, float]:
    return respelled(values["shock"], _book(context, values), context.panel)


def _usual_shock(context: Context, values: Choices) -> dict[str, float]:
    """A large move against the position that adds most to the variance."""
    book = _book(context, values)
    exposures = book.portfolio.on_log_returns(book.weights.to_numpy())
    sigmas = np.array([path.sigmas[-1] for path in fits.fit(context).paths])
    risks = exposures * sigmas
    correlation = fits.fit(context).copula_on(len(context.panel.returns)).rho()
    largest = int((risks * (correlation @ risks)).argmax())
    size = min(_USUAL_SIGMAS * sigmas[largest] * math.sqrt(_horizon(values)), _LARGEST_USUAL_SHOCK)
    codes = {name: code for code, name in context.panel.dataset.currency_series.items()}
    name = context.panel.names[largest]
    return {
        name if name in _shockable(context, values) else codes[name]: _round_figure(
            -math.copysign(size, exposures[largest])
        )
    }


def _horizon(values: Choices) -> int:
    return part({"scenario_horizon": values["scenario_horizon"]}, ScenarioSettings).scenario_horizon


def _usual_loss(context: Context, values: Choices) -> float:
    book = _book(context, values)
    outcomes = book.profit(forecasts.scenarios(context, _horizon(values)))
    return _round_figure(abs(np.quantile(outcomes, _USUAL_CHANCE)))


def _takes_horizon(values: Choices) -> bool:
    return bool(values["scenario_mode"] != "replay" or values.get("replay") == WORST)


@dataclass(frozen=True)
class ScenarioSettings(Settings, section="pages"):
    scenario_mode: str = setting(
        "replay",
        "Scenario",
        "The kind of scenario, for its usual example. The next flags choose their own.",
        keyword="mode",
        choices={
            "replay": "Replay",
            "shock": "Shock",
            "reverse": "Reverse",
            "standing": "Standing",
        },
        control="none",
    )
    scenario_horizon: int = setting(
        1,
        "Horizon ({periods})",
        "Over how many periods the shock, the loss or the worst window runs.",
        keyword="horizon",
        bounds=(1, MAX_HORIZON),
        applies=_takes_horizon,
    )
    replay: str = setting(
        "",
        "Replay",
        "Dates to replay from close to close, as 2008-09-12:2008-10-10; a whole month or year; "
        f"'{WORST}' for this portfolio's worst window; or a crisis: {', '.join(CRISES)}. By default "
        "the crisis that costs most.",
        usual=_worst_crisis,
        applies=lambda values: values["scenario_mode"] == "replay",
        implies={"scenario_mode": "replay"},
    )
    shock: dict[str, float] = setting(
        {},
        "Shock",
        "Moves of series, groups or currencies in simple percent, and of a level or the options' "
        "Volatility in points. A bond, its group or all Yields move in basis points, as Yields=50bp.",
        menu=_shockable,
        spelled_out=_as_they_are_spelled,
        usual=_usual_shock,
        applies=lambda values: values["scenario_mode"] == "shock",
        implies={"scenario_mode": "shock"},
    )
    reverse: float | None = setting(
        None,
        "Loss ({unit})",
        "A loss of the portfolio, in percent of its value, to find the typical moves for.",
        bounds=(0, 1_000_000),
        exclusive=True,
        usual=_usual_loss,
        applies=lambda values: values["scenario_mode"] == "reverse",
        implies={"scenario_mode": "reverse"},
        step=0.5,
    )


def scenario(
    context: Context, book: Book, settings: ScenarioSettings, own: StandingSettings
) -> Outcome:
    """Replay a crisis on today's holdings, shock some series, or find the moves behind a loss."""
    horizon = settings.scenario_horizon
    if settings.scenario_mode == "standing":
        return standing_over(context, book, own, horizon, {})
    if settings.scenario_mode == "shock":
        return shock(context, book, settings.shock, horizon)
    if settings.scenario_mode == "reverse":
        assert settings.reverse is not None, "It has a usual value."
        return reverse(context, book, settings.reverse, horizon)
    return replay(context, book, settings.replay, horizon)
