"""Warnings about a fit, which every result that rests on it carries."""

from collections.abc import Sequence

from engine.core.errors import listing
from engine.models.copulas.fit import CopulaFit
from engine.numerics.coordinates import PERSISTENCE_AT_BOUND
from engine.study import fits
from engine.study.context import Context
from engine.study.model import history_cautions, margin_cautions

_MOST_PHRASES = 5


def of_copula(label: str, fit: CopulaFit) -> list[str]:
    phrases = [*fit.notes, *([] if fit.converged else ["the fit did not converge"])]
    if len(phrases) > _MOST_PHRASES:
        phrases[_MOST_PHRASES:] = [f"and {len(phrases) - _MOST_PHRASES} more"]
    return [f"{label} copula: {'; '.join(phrases)}."] if phrases else []


def _of_convergence(context: Context) -> list[str]:
    failed = [name for name, margin in fits.margins(context).items() if not margin.converged]
    if not failed:
        return []
    return [
        f"The fit did not converge for {listing(failed)}, so its numbers are unreliable. "
        "Look for stale prices, or try a simpler margin."
    ]


def of_margins(context: Context, names: Sequence[str] = ()) -> list[str]:
    """`names` are the series that the numbers use; by default all."""
    own = margin_cautions.of_series(context, names or context.panel.names)
    return [*_of_convergence(context), *own]


def of_persistence(context: Context) -> list[str]:
    margins = fits.margins(context)
    lasting = [name for name in margins if PERSISTENCE_AT_BOUND in margins[name].bounds]
    if not lasting:
        return []
    return [
        f"Persistence is at its bound for {listing(lasting)}: there is no half-life or "
        "long-run volatility to report. A lasting change in volatility has this effect."
    ]


def of_fit(context: Context, names: Sequence[str] = ()) -> list[str]:
    return [
        *of_margins(context, names),
        *of_copula(context.model.copula_label, fits.fit(context).copula),
        *history_cautions.of_ended(context.panel, names or context.panel.names),
    ]


def of_rivals(context: Context, rivals: dict[str, Context], names: Sequence[str] = ()) -> list[str]:
    """Of several copulas on the same margins."""
    found = of_margins(context, names)
    for label, rival in rivals.items():
        found += of_copula(label, fits.fit(rival).copula)
    if context.model.volatility != "constant":
        found += history_cautions.of_ended(context.panel, names or context.panel.names)
    return found
