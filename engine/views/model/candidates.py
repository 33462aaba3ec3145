"""The candidate copulas in one table."""

import math

from engine.core.errors import listing
from engine.study.model.candidates import Candidates
from engine.views import words
from engine.views.blocks import Block, Finding, Note, Table

_HEADINGS = {
    "loglik": "Log-likelihood",
    "aic": "AIC",
    "bic": "BIC",
    "tau": "Tau",
    "lower": "Lower tail",
    "upper": "Upper tail",
}


def _estimates(result: Candidates) -> dict[str, str]:
    by_model: dict[str, list[str]] = {label: [] for label in result.table.index}
    for (label, name), estimate, error in result.estimates.itertuples():
        beside = f" ({words.significant(error)})" if math.isfinite(error) else ""
        by_model[label].append(f"{name} {estimate:z.4g}{beside}")
    return {label: ", ".join(texts) for label, texts in by_model.items()}


def describe(result: Candidates) -> list[Block]:
    frame = result.table.rename(columns=_HEADINGS).assign(Estimates=_estimates(result).values())
    best = frame.iloc[0]
    note = (
        "Log-likelihood and criteria are the copula's alone. Standard errors, in brackets, take the "
        "margins as known. Tau and the tails are for the long run"
    )
    note += ", averaged over the pairs." if len(result.panel.names) > 2 else "."
    if result.tail_depths:
        note += f" The tails of {listing(result.tail_depths)} are read at 1%, and are no limits."
    return [
        Finding(
            f"The best candidate, {best.name}, has tail coefficients of {best['Lower tail']:.2f} in falls "
            f"and {best['Upper tail']:.2f} in rises."
        ),
        Table("Candidate copulas", frame, 3, dict.fromkeys(list(_HEADINGS.values())[:3], 1)),
        Note(note),
    ]
