"""The one forecaster on today's data: its settings, its latest window, and its record."""

from dataclasses import dataclass, replace

from engine.core.errors import InputError
from engine.core.limits import MAX_HORIZON, MIN_OBSERVATIONS
from engine.core.settings import Settings, same_as, setting
from engine.numerics.compiling import Array
from engine.risk.backtest.adjusting import plan_of_the_record
from engine.risk.backtest.walk_forward import next_forecast
from engine.risk.book.book import Book
from engine.risk.forecast import today
from engine.risk.forecast.combination import members
from engine.risk.forecast.measures import require_levels
from engine.risk.forecast.plan import LEVEL, WINDOW, Plan
from engine.risk.forecast.today import Outlook, PastRecord
from engine.study import fits, forecasts
from engine.study.context import Context

FEWEST_TO_CALIBRATE = 2 * MIN_OBSERVATIONS
_MOST_NUMBERS = 20_000_000


@dataclass(frozen=True)
class Measure(Settings, section="portfolio"):
    level: float = setting(0.99, "Level", "The confidence level of VaR and ES.", **LEVEL)
    horizon: int = setting(
        1,
        "Horizon ({periods})",
        "For how many periods the portfolio is held.",
        bounds=(1, MAX_HORIZON),
    )


@dataclass(frozen=True)
class WindowSettings(Settings):
    window: int | None = same_as(Plan, "window")
    expanding: bool = same_as(Plan, "expanding")


@dataclass(frozen=True)
class RiskSettings(WindowSettings, Measure):
    """With the backtest's settings that today's figures depend on. They are saved with its own."""

    refit: int = same_as(Plan, "refit")
    draws: int = same_as(Plan, "draws")

    @property
    def for_one_period(self) -> "RiskSettings":
        return replace(self, horizon=1)

    @classmethod
    def of(cls, plan: Plan, level: float) -> "RiskSettings":
        """For the step after a backtest's last."""
        return cls(level, plan.horizon, plan.window, plan.expanding, plan.refit, plan.draws)


def latest(context: Context, settings: WindowSettings) -> Context:
    """On the window that today's forecast is fitted to."""
    if settings.expanding:
        return context
    return context.on(today.latest_window(context.panel.returns, settings.window or WINDOW))


def moves(context: Context, settings: RiskSettings) -> Array:
    """Each series' simulated log return over the horizon, as [draw, series]."""
    return forecasts.scenarios(latest(context, settings), settings.horizon)


def _plan(context: Context, settings: RiskSettings) -> Plan:
    count = len(context.panel.returns)
    # A window of all the data leaves no day to test, and then the record starts as by default.
    window = settings.window if (settings.window or count) < count else None
    return Plan(
        window, settings.refit, settings.draws, seed=context.seed, expanding=settings.expanding
    )


def _past_record(context: Context, book: Book, settings: RiskSettings) -> PastRecord | None:
    """None where there is too little past."""
    returns = context.panel.returns
    if len(returns) < FEWEST_TO_CALIBRATE:
        return None
    plan = plan_of_the_record(_plan(context, settings), settings.level, returns.shape[1])
    portfolio = book.portfolio.since(returns.index[0])
    # A few fits: too little for a cluster, whose outage must not cost today's figures.
    uncalibrated = replace(context, model=replace(context.model, calibrate=False), cluster=None)
    try:
        record = context.cached(
            "calibration",
            (uncalibrated.model, context.panel.groups, portfolio, plan),
            lambda progress: forecasts.run_model(uncalibrated, [], portfolio, plan, progress)[0],
        )
    except InputError:
        return None
    return PastRecord.of(record, settings.level, settings.horizon)


def _combined_with(context: Context, book: Book, settings: RiskSettings) -> dict[str, list[float]]:
    """`context` has the latest window."""
    panel = context.panel
    size = len(panel.names)
    affordable = _MOST_NUMBERS // (settings.horizon * size**2)
    draws = min(max(affordable, Plan.draws), forecasts.FORECAST_DRAWS)
    plan = Plan(
        None, 1, draws, (settings.level,), None, context.seed, False, False, settings.horizon
    )
    return {
        member.label: next_forecast(member, panel.returns, panel.groups, book.portfolio, plan)
        for member in members(context.model, size)[1:]
    }


def outlook(context: Context, book: Book, settings: RiskSettings) -> Outlook:
    model = context.model

    def compute() -> Outlook:
        profits = book.after(settings.horizon).profit(moves(context, settings))
        require_levels([settings.level], len(profits))
        others = _combined_with(latest(context, settings), book, settings) if model.combine else {}
        record = _past_record(context, book, settings) if model.calibrate else None
        return today.outlook(model.copula_label, profits, settings.level, others, record)

    return context.kept(
        ("outlook", fits.identity(context), model, book.portfolio, settings), compute
    )
