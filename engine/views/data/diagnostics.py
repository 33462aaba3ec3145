"""What the returns are like, before any model."""

from engine.core.errors import listing
from engine.figures import distributions
from engine.study.data.diagnostics import Diagnostics
from engine.views import words
from engine.views.blocks import Block, Chart, Note, Row, Table

# Column of p-values -> the question, and the answers if the test rejects and if it does not.
_VERDICTS = {
    "Jarque-Bera p": ("Normal? (Jarque-Bera)", "Not normal", "Could be normal"),
    "Ljung-Box p": ("Predictable? (Ljung-Box)", "Autocorrelated", "No autocorrelation"),
    "Ljung-Box, absolute p": (
        "Clustered? (Ljung-Box, absolute)",
        "Volatility clusters",
        "No clustering",
    ),
    "ADF p": ("Stationary? (ADF)", "Stationary", "May have a unit root"),
}
# For each of those, the verbs and the claim where the test rejects, and what follows from it.
_CLAIMS = (
    (("is", "are"), "clearly not normal", ", which calls for heavy-tailed innovations"),
    (
        ("is", "are"),
        "clearly predictable, in part, from past returns",
        ", which an ARMA mean takes out",
    ),
    (("has", "have"), "clear calm and turbulent spells", ", which calls for GARCH"),
    (("is", "are"), "shown to be stationary (not wandering off), as every model here assumes", ""),
)


def _tails(result: Diagnostics) -> list[Block]:
    verdicts = result.tail_verdicts
    if verdicts.empty:
        return [Note("There are too few returns, or too many ties, to test the tails.")]
    total = len(verdicts)
    left, right = (
        words.some_of(verdicts[side].sum(), total, "has", "have") for side in ("left", "right")
    )
    more_left, more_right = ((verdicts["fatter"] == side).sum() for side in ("left", "right"))
    text = (
        f"Against a normal law, {left} a clearly fatter left tail (falls), and {right} a clearly "
        "fatter right one. "
    )
    if more_left or more_right:
        text += (
            f"The left is clearly the fatter of the two in {more_left or 'none'}, and the right in "
            f"{more_right or 'none'}."
        )
    else:
        text += "In none is one tail clearly fatter than the other."
    if untested := [name for name in result.tail_tests.index if name not in verdicts.index]:
        text += f" Too many ties leave {listing(untested)} untested."
    title = "Tail-index tests (the higher 1/alpha, the fatter the tail)"
    return [Note(text), Table(title, result.tail_tests, folded=True)]


def tests(result: Diagnostics) -> list[Block]:
    rejected = result.rejected[list(_VERDICTS)]
    verdicts = result.tests[["Skewness", "Excess kurtosis"]]
    for column, (question, yes, no) in _VERDICTS.items():
        verdicts[question] = rejected[column].map({True: yes, False: no})
    text = " ".join(
        f"{words.capital(words.some_of(number, len(rejected), *verbs))} {what}"
        f"{remedy if number else ''}."
        for number, (verbs, what, remedy) in zip(rejected.sum(), _CLAIMS, strict=True)
    )
    return [
        Note(text),
        Table("Verdicts at the 5% level", verdicts, 2),
        Table("Moments and test statistics", result.tests, folded=True),
        *_tails(result),
    ]


def one_series(result: Diagnostics) -> list[Block]:
    series = result.inspected
    values = result.panel.returns[series.name].dropna().to_numpy()
    label = "Change (points)" if series.name in result.panel.in_levels else "Log return (× 100)"
    of_returns, of_sizes = series.significant_lags
    return [
        Row(
            Chart("Histogram", lambda: distributions.histogram(values, 80, label, series.density)),
            Chart(
                "Q-Q plot",
                lambda: distributions.quantiles(series.quantiles, values, "If normal", label),
            ),
            Chart(
                "Correlograms", lambda: distributions.correlogram(series.correlogram, len(values))
            ),
        ),
        Note(
            f"{series.name} has {words.count(series.beyond_three_sigma, 'move')} beyond three "
            f"standard deviations, where a normal law expects {words.significant(series.expected_beyond)}. "
            f"Of {len(series.correlogram)} "
            f"lags, {of_returns} of the returns and {of_sizes} of their sizes lie outside the dashed "
            f"lines; chance alone puts {series.expected_lags:.1f} there."
        ),
    ]


def describe(result: Diagnostics) -> list[Block]:
    return tests(result) + one_series(result)
