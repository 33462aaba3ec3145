"""What can weaken a record of forecasts, whether made here or elsewhere."""

from collections.abc import Sequence

from engine.core.errors import listing
from engine.core.warnings import StudyWarning, warning
from engine.risk.backtest.judgement import too_short
from engine.risk.backtest.record import Backtest


@warning
class FewerDaysTested(StudyWarning):
    tested: int
    asked: int

    @property
    def sentence(self) -> str:
        return (
            f"Only {self.tested:,} periods follow the first window, so those are tested and not "
            f"{self.asked:,}."
        )


@warning
class FewBreachesExpected(StudyWarning):
    expected: float
    level: float

    @property
    def sentence(self) -> str:
        return (
            f"Only {self.expected:.1f} breaches are expected at {100 * self.level:.6g}%: too few to "
            "show that a model is good. Test over a longer span."
        )


@warning
class FailedRefits(StudyWarning):
    counts: dict[str, tuple[int, int]]
    """By model: those that failed, and all."""

    @property
    def sentence(self) -> str:
        cases = [
            f"{failed} of {total} for {label}" for label, (failed, total) in self.counts.items()
        ]
        return (
            f"Some refits failed ({listing(cases)}); the last good parameters carried on. Look for "
            "stale prices."
        )


@warning
class UnitsApart(StudyWarning):
    column: str
    typical: float
    spread: float

    @property
    def sentence(self) -> str:
        return (
            f"'{self.column}' is typically {self.typical:.3g}, while the outcomes move by "
            f"{self.spread:.3g}. Are both in the same unit?"
        )


@warning
class BlankShortfall(StudyWarning):
    column: str
    rows: int

    @property
    def sentence(self) -> str:
        return f"'{self.column}' is blank in {self.rows:,} rows, and so is not tested."


@warning
class ShortfallBelowVar(StudyWarning):
    column: str
    var_column: str
    rows: int

    @property
    def sentence(self) -> str:
        return f"'{self.column}' is below '{self.var_column}' in {self.rows:,} rows, which no ES can be."


@warning
class BlankRows(StudyWarning):
    rows: int
    total: int

    @property
    def sentence(self) -> str:
        return f"Left out, for a blank outcome or VaR: {self.rows:,} of {self.total:,} rows."


def of_records(records: Sequence[Backtest], days_asked: int | None = None) -> list[StudyWarning]:
    level = max(records[0].levels)
    days = len(records[0].forecasts)
    horizon = records[0].horizon
    warnings: list[StudyWarning] = []
    if days_asked and days_asked // horizon > days:
        warnings.append(FewerDaysTested(days * horizon, days_asked))
    if too_short(days, level):
        warnings.append(FewBreachesExpected(days * (1 - level), level))
    if failed := [record for record in records if record.failed_refits]:
        warnings.append(
            FailedRefits({one.label: (one.failed_refits, one.refits) for one in failed})
        )
    return warnings
