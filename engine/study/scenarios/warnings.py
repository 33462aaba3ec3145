"""Where a scenario goes beyond what the history or the model can say."""

from collections.abc import Sequence

from engine.core.errors import listing
from engine.core.warnings import Remedy, StudyWarning, warning, without_flags
from engine.data.periods import Period

_EXTRAPOLATED = " What the others do then is the model's extrapolation."


@warning
class OtherDatesUnusable(StudyWarning):
    reason: str

    @property
    def sentence(self) -> str:
        reason = without_flags(self.reason)
        return f"Scenarios keep to the chosen dates, since the others cannot be used: {reason}"


@warning
class UnknownMoves(StudyWarning):
    names: tuple[str, ...]

    minor = True

    @property
    def sentence(self) -> str:
        return (
            f"Nothing can be said of {listing(self.names)} then, which the portfolio does not hold."
        )


@warning
class ShockBeyondTheRecord(StudyWarning):
    records: dict[str, tuple[float, str]]
    """By series: its largest such move, and the unit."""
    span: str
    carried: bool
    """Whether the model carries the shock to other series."""

    @property
    def sentence(self) -> str:
        cases = [
            f"{name} ({move:+.3g}{'%' if unit == '%' else ' points'})"
            for name, (move, unit) in self.records.items()
        ]
        text = (
            f"The shock is far beyond the largest such move seen in {self.span}: {listing(cases)}."
        )
        return text + _EXTRAPOLATED * self.carried


@warning
class ShocksAtOdds(StudyWarning):
    names: tuple[str, ...]
    span: str
    carried: bool

    @property
    def sentence(self) -> str:
        return (
            f"Each of these moves has been seen in {self.span}, but together they are far beyond "
            f"anything seen, given how {listing(self.names, 4)} usually move with each other."
        ) + _EXTRAPOLATED * self.carried


@warning
class ShockBeyondTheVolatility(StudyWarning):
    name: str
    size: float
    largest: float
    """Both in standard deviations."""

    @property
    def sentence(self) -> str:
        return (
            f"At today's volatility the shock to {self.name} is {self.size:.0f} standard deviations, "
            f"far beyond the largest seen ({self.largest:.0f}). Moves of this size came when markets "
            "were already turbulent; a longer horizon allows for that."
        )


@warning
class LateFollowers(StudyWarning):
    names: tuple[str, ...]
    period: Period

    topic = "closing hours"
    minor = True

    @property
    def sentence(self) -> str:
        return (
            f"Part of the shock reaches {listing(self.names, 4)} only a {self.period.name} later, and "
            f"is not in these figures. A horizon of 2 {self.period.plural} counts more of it."
        )

    @property
    def remedies(self) -> Sequence[Remedy]:
        return [Remedy(f"Take 2 {self.period.plural}", {"scenario_horizon": 2})]


@warning
class LossBeyondTheDraws(StudyWarning):
    hits: int
    simulated: int

    @property
    def sentence(self) -> str:
        return (
            f"Of {self.simulated:,} simulated outcomes, {self.hits or 'none'} lost this much, so the "
            "moves are extrapolated from smaller losses."
        )


@warning
class AbsentFromTheCrisis(StudyWarning):
    names: tuple[str, ...]
    start: str
    end: str

    @property
    def sentence(self) -> str:
        return (
            f"There is little or no history of {listing(self.names)} from {self.start} to {self.end}. "
            "The dependence is then drawn from the model, and the volatility is inferred from the "
            "other series."
        )
