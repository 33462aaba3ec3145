"""The copulas that cannot hold the data, and so have no say in a headline."""

from collections.abc import Mapping

from engine.models.copulas.fit import CopulaFit
from engine.study import fits
from engine.study.context import Context

NEGATIVE_DEPENDENCE = "negative_dependence"
POOR_FIT = "poor_fit"
# The Gaussian is the plainest copula that holds every pair's correlation. One that only has the
# wrong tails stays above this share of its log-likelihood, and is what a comparison is for.
_LEAST_SHARE = 0.75
# In log-likelihood. Where there is little dependence, any share may be chance.
_CLEAR_GAP = 10


def _merit(fit: CopulaFit) -> float:
    """The log-likelihood less Akaike's penalty; independence has 0."""
    return fit.loglik - fit.process.parameter_count


def _fault(rival: Context) -> str | None:
    fit = fits.fit(rival).copula
    if fit.wrong_sign:
        return NEGATIVE_DEPENDENCE
    is_yardstick = not fit.process.parameter_count
    if is_yardstick or rival.model.dynamics != "static":
        return None
    plain = _merit(fits.copula_fit(rival.with_copula("gaussian")))
    falls_short = _merit(fit) < min(_LEAST_SHARE * plain, plain - _CLEAR_GAP)
    return POOR_FIT if falls_short else None


def misfits(rivals: Mapping[str, Context]) -> dict[str, str]:
    """By label, the reason."""
    return {label: fault for label, rival in rivals.items() if (fault := _fault(rival))}
