"""Why a copula was left out of a headline."""

from collections.abc import Mapping

from engine.core.errors import listing
from engine.study.model.misfits import NEGATIVE_DEPENDENCE, POOR_FIT

REASONS = {
    NEGATIVE_DEPENDENCE: "cannot hold series that move in opposite directions",
    POOR_FIT: "cannot match how these series move together",
}


def left_out(misfits: Mapping[str, str]) -> str:
    """Sentences to follow another; empty if none was left out."""
    text = ""
    for fault, reason in REASONS.items():
        if labels := [label for label, misfit in misfits.items() if misfit == fault]:
            verb = "copula is left out: it" if len(labels) == 1 else "copulas are left out: they"
            text += f" The {listing(labels)} {verb} {reason}."
    return text
