"""What can be amiss with the positions that a user gives."""

from collections.abc import Mapping, Sequence

from engine.core.errors import listing
from engine.core.warnings import PlainWarning, Remedy, StudyWarning, warning
from engine.risk.book.book import LEFT_OUT


def _coverage(covered: float | None) -> str:
    if covered is None:
        return "Units without a series have no price, so the figures and the value leave them out."
    return f"The figures cover {covered:.1%} of the positions by value."


@warning
class UnmatchedHoldings(StudyWarning):
    names: tuple[str, ...]
    covered: float | None
    """None where some have no value."""
    in_use: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()
    """The series that would match, and are not in use."""
    needs_base: bool = False
    """Whether some are in foreign currencies, which only a base currency makes a risk of."""

    @property
    def sentence(self) -> str:
        return f"No series in use matches {listing(self.names, 12)}. {_coverage(self.covered)}"

    @property
    def remedies(self) -> Sequence[Remedy]:
        series = tuple(dict.fromkeys([*self.in_use, *self.unused]))
        add = Remedy(f"Add {listing(self.unused, 3)} to the series", {"series": series})
        leave_out = Remedy("Leave them out", {"matches": dict.fromkeys(self.names, LEFT_OUT)})
        match = Remedy("Match each to a series", setting="matches")
        base = [Remedy("Choose a base currency", setting="base")] * self.needs_base
        return [*base, *[add] * bool(self.unused), match, leave_out]


@warning
class CannotBeValued(StudyWarning):
    reasons: Mapping[str, str]

    @property
    def sentence(self) -> str:
        named = (f"{name} ({reason})" for name, reason in self.reasons.items())
        return f"Left out of the risk, since it cannot be valued: {listing(named, 6)}."


@warning
class HoldingsLeftOut(StudyWarning):
    names: tuple[str, ...]
    covered: float | None

    topic = "positions left out"
    minor = True

    @property
    def sentence(self) -> str:
        return f"Left out of the risk: {listing(self.names, 12)}. {_coverage(self.covered)}"


@warning
class AppraisedHoldings(StudyWarning):
    follows: Mapping[str, str]

    topic = "smoothed prices"
    minor = True
    remedies = (Remedy("Name another proxy", setting="proxies"),)

    @property
    def sentence(self) -> str:
        named = (f"{name} follows {proxy}" for name, proxy in self.follows.items())
        return f"Smoothed prices hide risk, so the closest series stands in: {listing(named, 6)}."


@warning
class DoubtfulHoldings(PlainWarning):
    """What was unclear in their file."""


@warning
class NoPositions(StudyWarning):
    sentence = "No positions have been given yet, so these figures are for equal weights."


@warning
class NoCapital(StudyWarning):
    sentence = (
        "The positions add up to about nothing or less, so percentages are of their gross value. "
        "Add the cash that stands behind them to get percentages of the capital."
    )


@warning
class ValueSetAside(StudyWarning):
    value: float
    given: float

    @property
    def sentence(self) -> str:
        return f"The value is the positions' own, {self.value:,.0f}, and not {self.given:,.0f}."


@warning
class OtherCurrency(StudyWarning):
    of_holdings: str
    of_returns: str

    @property
    def sentence(self) -> str:
        return (
            f"The holdings are in {self.of_holdings} and the returns in {self.of_returns}, so the "
            "figures leave out the exchange rate."
        )

    @property
    def remedies(self) -> Sequence[Remedy]:
        return [Remedy(f"Convert to {self.of_holdings}", {"base": self.of_holdings})]


@warning
class LevelsWithoutDuration(StudyWarning):
    names: tuple[str, ...]
    left_out: bool
    """Beside prices they are; on their own they count in points."""

    remedies = (Remedy("Give each yield a duration", setting="durations"),)

    @property
    def sentence(self) -> str:
        if self.left_out:
            return (
                f"The equal weights leave out {listing(self.names)}: a change in a level is no gain "
                "or loss until it has a duration."
            )
        return f"A fall in {listing(self.names)} counts as the loss. For yields a rise is the loss."
