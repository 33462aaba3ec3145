"""Warnings about tied returns, such as those of a peg."""

from collections.abc import Sequence

from engine.core.errors import listing
from engine.core.warnings import StudyWarning, warning
from engine.data.panel import Panel
from engine.data.periods import Period
from engine.risk.scenarios.ties import Tie, TiedReturn, heavy_ties


def _cases(ties: Sequence[TiedReturn], period: Period) -> str:
    def case(tie: TiedReturn) -> str:
        state = f"at {tie.value:g}" if tie.value else "unchanged"
        return f"{tie.name} ({state} on {100 * tie.share:.3g}% of {period.plural})"

    return listing(map(case, ties))


@warning
class ThresholdMeetsTies(StudyWarning):
    ties: tuple[Tie, ...]
    period: Period
    counted: bool
    """Whether the tied periods pass the threshold."""

    @property
    def sentence(self) -> str:
        verb = "include" if self.counted else "leave out"
        return (
            f"A threshold meets tied returns in {_cases(self.ties, self.period)}. The model's "
            f"chance and the observed count both {verb} those {self.period.plural}."
        )


@warning
class ManyTiedReturns(StudyWarning):
    ties: tuple[TiedReturn, ...]
    period: Period

    @property
    def sentence(self) -> str:
        return (
            f"Many returns are tied in {_cases(self.ties, self.period)}. A copula assumes no ties, "
            "so its fit is rough."
        )


def tie_warnings(panel: Panel, met: Sequence[Tie] = ()) -> list[StudyWarning]:
    """`met` are the ties that thresholds meet."""
    warnings: list[StudyWarning] = []
    for counted in (False, True):
        if ties := tuple(tie for tie in met if tie.counted == counted):
            warnings.append(ThresholdMeetsTies(ties, panel.period, counted))
    if heavy := heavy_ties(panel.returns):
        warnings.append(ManyTiedReturns(heavy, panel.period))
    return warnings
