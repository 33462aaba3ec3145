"""The outcome of a statistical test."""

from dataclasses import dataclass, replace

from scipy import special

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Verdict:
    statistic: float | None = None
    p_value: float | None = None
    undefined: str = ""
    """Why there is no p-value."""
    threshold: float = SIGNIFICANCE
    """For `p_value`."""
    exact_p_value: float | None = None
    """From the statistic's law in a sample of this size. Where there is one, it decides."""
    direction: str = ""
    """Which way the data depart from the null, whether significantly or not."""

    @property
    def rejects(self) -> bool:
        if self.exact_p_value is not None:
            return self.exact_p_value < SIGNIFICANCE
        return self.p_value is not None and self.p_value < self.threshold

    def with_exact(self, p_value: float, direction: str) -> "Verdict":
        return replace(self, exact_p_value=p_value, direction=direction)


def exact(statistic: float, p_value: float, direction: str) -> Verdict:
    """For a test that has no approximate p-value."""
    return Verdict(float(statistic), p_value).with_exact(p_value, direction)


def chi_square(statistic: float, freedom: int) -> Verdict:
    statistic = max(float(statistic), 0.0)
    return Verdict(statistic, float(special.chdtrc(freedom, statistic)))
