"""Warnings about a fit, which every result that rests on it carries."""

from collections.abc import Sequence

from engine.core.errors import listing
from engine.core.warnings import StudyWarning, warning
from engine.models.copulas.fit import CopulaFit
from engine.numerics.coordinates import PERSISTENCE_AT_BOUND
from engine.study import fits
from engine.study.context import Context
from engine.study.model import history_warnings, margin_warnings

_MOST_PHRASES = 5


@warning
class CopulaNotes(StudyWarning):
    label: str
    notes: tuple[str, ...]
    converged: bool

    topic = "the copula's fit"

    @property
    def sentence(self) -> str:
        phrases = [*self.notes, *([] if self.converged else ["the fit did not converge"])]
        if len(phrases) > _MOST_PHRASES:
            phrases[_MOST_PHRASES:] = [f"and {len(phrases) - _MOST_PHRASES} more"]
        return f"{self.label} copula: {'; '.join(phrases)}."


@warning
class MarginsNotConverged(StudyWarning):
    names: tuple[str, ...]

    topic = "the margins' fit"

    @property
    def sentence(self) -> str:
        return (
            f"The fit did not converge for {listing(self.names)}, so its numbers are unreliable. "
            "Look for stale prices, or try a simpler margin."
        )


@warning
class PersistenceAtBound(StudyWarning):
    names: tuple[str, ...]

    topic = "the margins' fit"

    @property
    def sentence(self) -> str:
        return (
            f"Persistence is at its bound for {listing(self.names)}: there is no half-life or "
            "long-run volatility to report. A lasting change in volatility has this effect."
        )


def of_copula(label: str, fit: CopulaFit) -> list[StudyWarning]:
    is_clean = fit.converged and not fit.notes
    return [] if is_clean else [CopulaNotes(label, tuple(fit.notes), bool(fit.converged))]


def of_margins(context: Context, names: Sequence[str] = ()) -> list[StudyWarning]:
    """`names` are the series that the numbers use; by default all."""
    failed = tuple(name for name, margin in fits.margins(context).items() if not margin.converged)
    return [
        *([MarginsNotConverged(failed)] if failed else []),
        *margin_warnings.of_series(context, names or context.panel.names),
    ]


def of_persistence(context: Context) -> list[StudyWarning]:
    margins = fits.margins(context)
    lasting = tuple(name for name in margins if PERSISTENCE_AT_BOUND in margins[name].bounds)
    return [PersistenceAtBound(lasting)] if lasting else []


def of_fit(context: Context, names: Sequence[str] = ()) -> list[StudyWarning]:
    return [
        *of_margins(context, names),
        *of_copula(context.model.copula_label, fits.fit(context).copula),
        *history_warnings.of_ended(context.panel, names or context.panel.names),
    ]


def of_rivals(
    context: Context, rivals: dict[str, Context], names: Sequence[str] = ()
) -> list[StudyWarning]:
    """Of several copulas on the same margins."""
    warnings = of_margins(context, names)
    for label, rival in rivals.items():
        warnings += of_copula(label, fits.fit(rival).copula)
    if context.model.volatility != "constant":
        warnings += history_warnings.of_ended(context.panel, names or context.panel.names)
    return warnings
