"""The outcome of a statistical test."""

from dataclasses import dataclass

from scipy import special

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Verdict:
    statistic: float | None = None
    p_value: float | None = None
    undefined: str = ""
    """Why there is no p-value."""
    threshold: float = SIGNIFICANCE

    @property
    def rejects(self) -> bool:
        return self.p_value is not None and self.p_value < self.threshold


def chi_square(statistic: float, freedom: int) -> Verdict:
    statistic = max(float(statistic), 0.0)
    return Verdict(statistic, float(special.chdtrc(freedom, statistic)))
