"""The trade's terms, each in a few words, for tooltips and the report."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Term:
    meaning: str
    used: str
    """A pattern that finds it."""


TERMS = {
    "VaR": Term(
        "value at risk, a loss that is rarely exceeded (at 99%, 1 time in 100)", r"\bVaR\b"
    ),
    "ES": Term("expected shortfall, the average loss beyond the VaR", r"\bES\b"),
    "CVaR": Term("another name for ES, the average of the worst losses", r"\bCVaR\b"),
    "Breach": Term("a loss larger than the VaR", r"\bVaR\b.*\bbreach|\b[Bb]reach.*\bVaR\b"),
    "Copula": Term("a model of how series move together", r"\b[Cc]opulas?\b"),
    "DCC": Term("each pair's correlation changes through time", r"\b[cA]?DCC\b"),
    "DECO": Term("one changing correlation for all pairs", r"\bDECO\b"),
    "Margin": Term("the model of one series on its own", r"\b[Mm]argins?\b(?! of)"),
    "Grade": Term(
        "a move's rank, from 0 (lowest) to 1; papers call grades pseudo-observations",
        r"\b[Gg]rades?\b",
    ),
    "Kendall's tau": Term(
        "1 for series that move in step, 0 for unrelated ones, -1 for opposites",
        r"\b[Tt]au\b",
    ),
    "Nu": Term("degrees of freedom; the lower, the heavier the tails", r"\bnu\b"),
    "Volatility": Term("the usual size of a series' moves", r"\b[Vv]olatilit(y|ies)\b"),
    "Filtered": Term("with each series' own volatility taken out", r"\b[Ff]iltered\b"),
    "GARCH": Term("a model in which large moves follow large moves", r"GARCH\b"),
    "Innovations": Term("the surprises that a model leaves unexplained", r"\b[Ii]nnovations\b"),
    "p-value": Term(
        "how often chance alone would look this bad; below 0.05 counts against the model",
        r"\b[Pp]-values?\b|\bp [=<] ",
    ),
    "Log-likelihood": Term("a score of fit; higher is better", r"\b[Ll]og-likelihood\b"),
    "AIC and BIC": Term("scores of fit that charge for each parameter", r"\b[AB]IC\b"),
    "Calibration": Term("scaling VaR and ES by their past record", r"[Cc]alibrat(ed|ion)\b"),
    "Standard error": Term("the usual size of an estimate's error", r"\b[Ss]tandard errors?\b"),
}


def used_in(text: str) -> list[str]:
    """In the order of their first use."""
    matches = {name: re.search(term.used, text) for name, term in TERMS.items()}
    places = {name: match.start() for name, match in matches.items() if match}
    return sorted(places, key=places.__getitem__)
