"""The choices that make up the portfolio, which all questions about risk have in common."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.core.errors import InputError
from engine.core.settings import Choices, Settings, setting
from engine.data.holdings.positions import MEASURES, UNDATED, Holdings, Terms
from engine.data.names import is_cash, matching
from engine.risk.book.book import CASH, LEFT_OUT
from engine.study import menus
from engine.study.context import Context
from engine.study.portfolio.weight_units import WEIGHT_UNITS, unit_of_weights

NOMINAL_VALUE = 1_000_000
_SCALED = "Each row of dated weights was scaled to add up to 100%, cash included."
_IN_MONEY = "The weights are amounts of money."


def _equal_weights(context: Context, values: Choices) -> dict[str, float]:
    names = context.panel.names
    return dict.fromkeys(names, 1 / len(names))


def _as_the_series_are_spelled(context: Context, values: Choices) -> dict[str, float]:
    series = matching(values["weights"], context.panel.names)
    respelled: dict[str, float] = {}
    for name, weight in values["weights"].items():
        if name in series or weight:
            spelling = series.get(name, name)
            respelled[spelling] = respelled.get(spelling, 0.0) + weight
    return respelled


def _series_and_cash(context: Context, values: Choices) -> dict[str, str]:
    given = values.get("weights")
    # A book's own panel lacks the series that have given way to proxies.
    followers = [*(values.get("proxies") or ()), *context.panel.dataset.followers]
    others = [name for name in given or () if is_cash(name) or name in followers]
    return menus.named([*context.panel.names, *others])


def _of_holdings(values: Choices) -> bool:
    return bool(values["weighting"] == "holdings")


def _by_name(values: Choices) -> bool:
    return values["weighting"] in ("holdings", "dated")


def _series_and_holdings(context: Context, values: Choices) -> dict[str, str]:
    dated = values["dated_holdings"].values()
    return menus.named(
        [*context.panel.names, *values["holdings"], *(n for row in dated for n in row)]
    )


@dataclass(frozen=True)
class PortfolioSettings(Settings, section="portfolio"):
    weighting: str = setting(
        "equal",
        "Portfolio",
        "Equal shares, shares of your own, a book of holdings, or dated weights from a file.",
        choices={"equal": "Equal", "custom": "Weights", "holdings": "Holdings", "dated": "Dated"},
        has_flag=False,
        control="switch",
    )
    weights: dict[str, float] = setting(
        {},
        "Weight",
        "Shares of the portfolio's value, used as given: 0.25 or 25% is a quarter, and negative is "
        "short. By default equal.",
        menu=_series_and_cash,
        spelled_out=_as_the_series_are_spelled,
        usual=_equal_weights,
        applies=lambda values: values["weighting"] == "custom",
        implies={"weighting": "custom"},
    )
    schedule: dict[str, dict[str, float]] = setting(
        {},
        "Dated weights",
        "Weights by date and series. Each row applies after its date.",
        applies=lambda values: values["weighting"] == "dated",
        implies={"weighting": "dated"},
    )
    weights_in: str | None = setting(
        None,
        "The weights are",
        "What the weights are counted in. It is asked for where they could be more than one.",
        choices=WEIGHT_UNITS,
        applies=lambda values: values["weighting"] in ("custom", "dated"),
        unset="Not stated",
    )
    holdings: dict[str, float] = setting(
        {},
        "Holdings",
        "A file of positions in money, units or weights, with or without dates; or amounts by name. "
        "Negative is short, and a position named Cash carries no risk.",
        applies=_of_holdings,
        implies={"weighting": "holdings"},
        as_text=True,
        private=True,
    )
    dated_holdings: dict[str, dict[str, float]] = setting(
        {},
        "Dated holdings",
        "Holdings by date and name. Each row applies after its date.",
        applies=_of_holdings,
        implies={"weighting": "holdings"},
        control="none",
        private=True,
    )
    holdings_in: str = setting(
        "money",
        "The amounts are",
        "What the holdings are counted in. A file's headings usually say.",
        choices=MEASURES,
        applies=_of_holdings,
        control="none",
    )
    holdings_currency: str = setting(
        "",
        "Currency",
        "Of the holdings' money; by default that of the data.",
        applies=_of_holdings,
        control="none",
    )
    holdings_groups: dict[str, str] = setting(
        {},
        "Groups",
        "Each holding's group, in place of its series'.",
        applies=_of_holdings,
        control="none",
        private=True,
    )
    holdings_terms: dict[str, dict[str, str]] = setting(
        {},
        "Terms",
        "What a file has said of each holding, such as its type, currency or strike.",
        applies=_of_holdings,
        control="none",
        private=True,
    )
    holdings_layouts: dict[str, dict[str, str]] = setting(
        {},
        "Layouts",
        "The roles that were given to columns, for each row of headings.",
        has_flag=False,
        control="none",
        private=True,
    )
    holdings_reading: tuple[str, ...] = setting(
        (), "Reading", "How the file was read.", has_flag=False, control="none", private=True
    )
    holdings_doubts: tuple[str, ...] = setting(
        (), "Doubts", "What was unclear in the file.", has_flag=False, control="none", private=True
    )
    matches: dict[str, str] = setting(
        {},
        "Matches",
        f"For holdings that name no series: the series to stand for each, '{CASH}', or '{LEFT_OUT}' to "
        "leave it out.",
        applies=_by_name,
        private=True,
    )
    proxies: dict[str, str] = setting(
        {},
        "Proxies",
        "For holdings with few prices or none: the series that each follows, as 'Private fund=1.5*A', "
        "or a file of those. A beta that is left out is estimated from the holding's own values.",
        private=True,
    )
    benchmark: dict[str, float] = setting(
        {},
        "Benchmark",
        "What the portfolio is judged against: a series, weights such as A=0.6,B=0.4, or a file of them.",
        as_text=True,
        control="none",
    )
    durations: dict[str, float] = setting(
        {},
        "Duration (years)",
        "For yields in percent, and for bonds or their funds: a rise of one point in the yield loses "
        "this many percent of the position.",
        menu=_series_and_holdings,
    )
    turned: tuple[str, ...] = setting(
        (),
        "Hold the other side of",
        "Exchange rates whose other currency is held, so that a rise is the loss.",
        menu=menus.series,
    )
    value: float | None = setting(
        None,
        "Portfolio value",
        f"What the portfolio is worth; without it, money is per {NOMINAL_VALUE:,}. Holdings in money "
        "or units bring their own value.",
        unset="Not given",
        bounds=(1, 10**15),
        applies=lambda values: not _of_holdings(values) or values["holdings_in"] == "weights",
        step=100_000,
        folded=True,
    )

    def as_given(self) -> Holdings | None:
        """Before the unit of bare weights is known. None for equal shares."""
        undated = {"holdings": self.holdings, "custom": self.weights}.get(self.weighting)
        dated = {"holdings": self.dated_holdings, "dated": self.schedule}.get(self.weighting)
        if not (rows := dated or ({UNDATED: undated} if undated else None)):
            return None
        if self.weighting != "holdings":
            return Holdings(rows, "weights")
        read = self.holdings_groups, self.holdings_reading, self.holdings_doubts
        terms = {name: Terms.from_text(name, text) for name, text in self.holdings_terms.items()}
        return Holdings(rows, self.holdings_in, self.holdings_currency.upper(), *read, terms)

    @property
    def wishes(self) -> dict[str, str]:
        """The matches that apply."""
        return self.matches if _by_name(vars(self)) else {}

    def positions(self, in_percent: bool) -> Holdings | None:
        """As one value, however they were given. Gains in points take their weights as they are."""
        if (given := self.as_given()) is None or self.weighting == "holdings":
            return given
        rows = given.amounts
        unit = self.weights_in or (unit_of_weights(rows.values()) if in_percent else "shares")
        if unit == "percent":
            rows = {day: {name: row[name] / 100 for name in row} for day, row in rows.items()}
        if unit != "money":
            return Holdings(rows, "weights")
        return Holdings(
            rows, "money", reading=(_SCALED if self.weighting == "dated" else _IN_MONEY,)
        )


def schedule_of(table: pd.DataFrame) -> dict[str, dict[str, float]]:
    """From weights or market values by date. A blank is no position."""
    if not isinstance(table.index, pd.DatetimeIndex):
        raise InputError("A file of weights needs a date column, and a column for each series.")
    by_date = table.fillna(0.0).set_axis(table.index.strftime("%Y-%m-%d"))
    schedule: dict[str, dict[str, float]] = by_date.to_dict("index")
    return schedule


def choices_of(holdings: Holdings) -> dict[str, Any]:
    dated = {date: positions for date, positions in holdings.amounts.items() if date != UNDATED}
    return {
        "weighting": "holdings",
        "holdings": holdings.amounts.get(UNDATED, {}),
        "dated_holdings": dated,
        "holdings_in": holdings.measure,
        "holdings_currency": holdings.currency,
        "holdings_groups": holdings.groups,
        "holdings_terms": {name: terms.as_text() for name, terms in holdings.terms.items()},
        "holdings_reading": holdings.reading,
        "holdings_doubts": holdings.warnings,
    }
