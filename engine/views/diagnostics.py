"""What the returns are like, before any model."""

from engine.errors import listing
from engine.figures import distributions
from engine.study.diagnostics import Diagnostics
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


def _tails(result: Diagnostics) -> list[Block]:
    verdicts = result.tail_verdicts
    if verdicts.empty:
        return [Note("There are too few returns, or too many ties, to test the tails.")]
    fatter = verdicts["fatter"]
    text = (
        f"Of {len(verdicts)} series, {verdicts['left'].sum()} have a fatter left tail (falls) than a "
        f"normal law and {verdicts['right'].sum()} a fatter right one. The left is clearly the "
        f"fatter of the two in {(fatter == 'left').sum()}, and the right in {(fatter == 'right').sum()}."
    )
    if untested := [name for name in result.tail_tests.index if name not in verdicts.index]:
        text += f" Too many ties leave {listing(untested)} untested."
    title = "Tail-index tests (the higher 1/alpha, the fatter the tail)"
    return [Note(text), Table(title, result.tail_tests, folded=True)]


def tests(result: Diagnostics) -> list[Block]:
    rejected = result.rejected[list(_VERDICTS)]
    verdicts = result.tests[["Skewness", "Excess kurtosis"]]
    for column, (question, yes, no) in _VERDICTS.items():
        verdicts[question] = rejected[column].map({True: yes, False: no})
    not_normal, predictable, clustered, stationary = rejected.sum()
    text = (
        f"Of {len(rejected)} series, {not_normal} are not normal, which calls for heavy-tailed "
        f"innovations; {clustered} show volatility clustering, which calls for GARCH; {predictable} "
        f"are autocorrelated, which an ARMA mean takes out; and {stationary} are stationary, as every "
        "model here assumes."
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
    label = f"Return ({result.panel.unit_of(series.name)})"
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
            f"{series.name} has {series.beyond_three_sigma} moves beyond three standard deviations, "
            f"where a normal law expects {series.expected_beyond:.0f}. Of {len(series.correlogram)} "
            f"lags, {of_returns} of the returns and {of_sizes} of their sizes lie outside the dashed "
            f"lines; chance alone puts {series.expected_lags:.1f} there."
        ),
    ]


def describe(result: Diagnostics) -> list[Block]:
    return tests(result) + one_series(result)
