"""How each series' move becomes its holder's gain: prices, yields, and either side of a rate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from engine.core.errors import InputError, SettingError, listing
from engine.data.panel import Panel
from engine.risk.book.weights import Portfolio


@dataclass(frozen=True)
class Payoffs:
    names: list[str]
    in_levels: list[str]
    durations: Mapping[str, float]
    turned: Sequence[str]
    rates: dict[str, tuple[str, str]]
    """For each exchange rate: the currency that it prices, and the one that it is quoted in."""

    @property
    def in_percent(self) -> bool:
        """False where all are levels without a duration, whose changes add up as points."""
        return bool(self.durations) or len(self.in_levels) < len(self.names)

    @property
    def unpriced(self) -> list[str]:
        return [name for name in self.in_levels if self.in_percent and name not in self.durations]

    @property
    def sides(self) -> dict[str, tuple[str, str]]:
        """For each exchange rate: the currency that a long position holds, and against which."""
        return {
            name: (quote, base) if name in self.turned else (base, quote)
            for name, (base, quote) in self.rates.items()
        }

    def require_priced(self, held: Sequence[str]) -> None:
        if missing := [name for name in held if name in self.unpriced]:
            raise InputError(
                f"A change in {listing(missing)} is in points, and cannot be added to gains in "
                f"percent. Give a duration (--durations '{missing[0]}=7')."
            )

    def portfolio(self, weights: Mapping[str, float] | None) -> Portfolio:
        if not (self.turned or (self.in_levels and self.in_percent)):
            return Portfolio(weights, self.in_percent)
        slopes = tuple(
            -self.durations[name]
            if name in self.durations
            else -1.0
            if name in self.turned
            else 1.0
            for name in self.names
        )
        linear = tuple(name in self.in_levels for name in self.names)
        return Portfolio(weights, self.in_percent, slopes=slopes, linear=linear)


def payoffs(durations: Mapping[str, float], turned: Sequence[str], panel: Panel) -> Payoffs:
    given = {name: years for name, years in durations.items() if years and name in panel.in_levels}
    for name, years in given.items():
        if not -100 <= years <= 100:
            raise SettingError(
                f"The duration of {name} is in years, and cannot be {years:g}.", "durations"
            )
    return Payoffs(panel.names, panel.in_levels, given, turned, panel.exchange_rates)
