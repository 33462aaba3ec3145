"""Limits on risk, and how much of each is used."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from engine.core.errors import SettingError
from engine.core.limits import MAX_HORIZON
from engine.core.settings import Settings, setting
from engine.data.periods import DAY, MONTH, WEEK, Period
from engine.risk.book.book import Book
from engine.risk.forecast.plan import LEVEL

UCITS = "ucits"
NOT_ESTABLISHED = "Not established"
_UCITS_LEVEL = 0.99
_UCITS_PERCENT = 20.0
_UCITS_RATIO = 2.0
_TWENTY_BUSINESS_DAYS = {DAY: 20, WEEK: 4, MONTH: 1}
OWN_LIMITS = {
    "var_limit": ("var", False),
    "var_limit_money": ("var", True),
    "es_limit": ("es", False),
    "es_limit_money": ("es", True),
    "volatility_limit": ("volatility", False),
    "tracking_error_limit": ("tracking_error", False),
    "var_ratio_limit": ("var_ratio", False),
}
RELATIVE = ("tracking_error", "var_ratio")
_STANDARD_ERRORS = 2
_COLUMNS = [
    "measure",
    "level",
    "horizon",
    "in_money",
    "limit",
    "figure",
    "used",
    "light",
    "within_noise",
    "reason",
]


def _limit(label: str, help: str, **details: Any) -> Any:
    shared = {"exclusive": True, "folded": True, "unset": "None"}
    return setting(None, label, f"{help} By default there is none.", **shared, **details)


def _in_percent(measure: str) -> Any:
    help = f"The most {measure} allowed, in percent of the value: 2 is 2%."
    return _limit(f"{measure} limit ({{unit}})", help, bounds=(0, 10**6), step=0.25)


def _in_money(measure: str) -> Any:
    help = f"The most {measure} allowed, in the portfolio's currency."
    return _limit(f"{measure} limit in money", help, bounds=(0, 10**15), step=10_000, private=True)


@dataclass(frozen=True)
class LimitSettings(Settings, section="portfolio"):
    var_limit: float | None = _in_percent("VaR")
    var_limit_money: float | None = _in_money("VaR")
    es_limit: float | None = _in_percent("ES")
    es_limit_money: float | None = _in_money("ES")
    volatility_limit: float | None = _limit(
        "Volatility limit ({unit} a year)",
        "The most volatility allowed.",
        bounds=(0, 10**6),
        step=0.5,
    )
    tracking_error_limit: float | None = _limit(
        "Tracking error limit ({unit} a year)",
        "The most tracking error against the benchmark.",
        bounds=(0, 10**6),
        step=0.25,
    )
    var_ratio_limit: float | None = _limit(
        "VaR limit, times the benchmark's",
        "The highest ratio of the VaRs.",
        bounds=(0, 1000),
        step=0.1,
    )
    limit_level: float | None = setting(
        None,
        "Level of these limits",
        "By default that of the VaR and ES at which they are set.",
        folded=True,
        unset="As shown",
        **LEVEL,
    )
    limit_horizon: int | None = setting(
        None,
        "Horizon of these limits ({periods})",
        "By default that of the VaR and ES at which they are set.",
        bounds=(1, MAX_HORIZON),
        folded=True,
        unset="As shown",
    )
    ucits: bool = setting(
        False,
        "UCITS limit",
        "Adds a limit of 20% of the value on the 99% VaR over 20 business days. It is a yardstick, "
        "and no test of compliance.",
        folded=True,
    )
    ucits_relative: bool = setting(
        False,
        "Twice the benchmark's VaR",
        "Adds that limit on the 99% VaR over 20 business days, as in the UCITS rules.",
        folded=True,
    )
    yellow_from: float = setting(
        80,
        "Yellow from (% used)",
        "The share of a limit, in percent, from which its light is yellow. Above 100 it is red.",
        bounds=(1, 100),
        folded=True,
        step=5,
    )

    @property
    def any_set(self) -> bool:
        amounts = (getattr(self, name) for name in OWN_LIMITS)
        return self.ucits or self.ucits_relative or any(amount is not None for amount in amounts)


@dataclass(frozen=True)
class Limit:
    name: str
    """Its setting's."""
    measure: str
    level: float
    horizon: int
    in_money: bool
    amount: float


def _ucits(book: Book, period: Period) -> Limit:
    if book.unit != "%":
        raise SettingError(
            "The UCITS limit is a share of the value, and these gains are in points. Give the "
            "levels durations (--durations), or leave that limit out.",
            UCITS,
        )
    if period not in _TWENTY_BUSINESS_DAYS:
        raise SettingError(
            "The UCITS limit is for 20 business days, so it needs dated daily, weekly or monthly "
            "returns. Set a limit of your own instead (--var-limit).",
            UCITS,
        )
    # Markets that trade at weekends have 28 returns in that time.
    horizon = 28 if period.per_year == 365 else _TWENTY_BUSINESS_DAYS[period]
    return Limit(UCITS, "var", _UCITS_LEVEL, horizon, False, _UCITS_PERCENT)


def limits_of(
    settings: LimitSettings, book: Book, period: Period, level: float, horizon: int
) -> list[Limit]:
    """`level` and `horizon` are for the limits that have none of their own."""
    level = settings.limit_level or level
    horizon = settings.limit_horizon or horizon
    parsed = []
    for name, (measure, in_money) in OWN_LIMITS.items():
        if (amount := getattr(settings, name)) is None:
            continue
        if in_money and book.unit != "%":
            raise SettingError(
                "A limit in money needs gains in percent, and these are in points. Give the levels "
                f"durations (--durations), or the limit in points (--{measure}-limit).",
                name,
            )
        parsed.append(Limit(name, measure, level, horizon, in_money, amount))
    parsed += [_ucits(book, period)] if settings.ucits else []
    if settings.ucits_relative:
        usual = _ucits(book, period)
        parsed.append(
            replace(usual, name="ucits_relative", measure="var_ratio", amount=_UCITS_RATIO)
        )
    for limit in parsed:
        if limit.measure in RELATIVE and not book.benchmark:
            raise SettingError("That limit needs a benchmark (--benchmark).", limit.name)
    return parsed


def _light(used: float, yellow_from: float, in_doubt: bool) -> str:
    if used > 1:
        return "Red"
    if in_doubt:
        return NOT_ESTABLISHED
    return "Yellow" if used >= yellow_from / 100 else "Green"


def usage(
    limits: Sequence[Limit],
    figures: Sequence[tuple[float, float]],
    yellow_from: float,
    doubts: Sequence[str],
) -> pd.DataFrame:
    """The most used first. Each figure comes with its standard error, in its limit's unit."""
    rows = {}
    for limit, (figure, error) in zip(limits, figures, strict=True):
        used = figure / limit.amount
        about = [limit.measure, limit.level, limit.horizon, limit.in_money]
        is_close = abs(figure - limit.amount) < _STANDARD_ERRORS * error
        light = _light(used, yellow_from, bool(doubts))
        reason = "; ".join(doubts) or None
        rows[limit.name] = [*about, limit.amount, figure, used, light, is_close, reason]
    table = pd.DataFrame.from_dict(rows, "index", columns=_COLUMNS)
    return table.sort_values("used", ascending=False, kind="stable")
