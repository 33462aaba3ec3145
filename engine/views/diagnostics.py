"""What the returns are like, before any model."""

import numpy as np
import pandas as pd

from engine import checks
from engine.data import statistics
from engine.figures import distributions
from engine.runtime.parallel import run_all
from engine.selection.significance import SIGNIFICANCE
from engine.study import Study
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


def describe(study: Study) -> list[Block]:
    names, columns = study.panel.names, list(checks.fit_values(study.panel.returns).T)
    tests = study.cached(
        "diagnostics",
        (),
        lambda progress: pd.DataFrame(
            run_all(statistics.return_tests, columns, None, progress), names
        ),
    )
    rejected = tests[list(_VERDICTS)] < SIGNIFICANCE
    verdicts = tests[["Skewness", "Excess kurtosis"]].assign(
        **{question: np.where(rejected[p], yes, no) for p, (question, yes, no) in _VERDICTS.items()}
    )
    not_normal, predictable, clustered, stationary = rejected.sum()
    text = (
        f"Of {len(names)} series, {not_normal} are not normal, which calls for heavy-tailed innovations; "
        f"{clustered} show volatility clustering, which calls for GARCH; {predictable} are autocorrelated, "
        f"which an ARMA mean takes out; and {stationary} are stationary, as every model here assumes."
    )
    return [
        Note(text),
        Table("Verdicts at the 5% level", verdicts, 2),
        Table("Moments and test statistics", tests, folded=True),
    ]


def describe_series(study: Study, name: str) -> list[Block]:
    values, label = study.panel.returns[name].to_numpy(), f"Return ({study.panel.unit})"
    mean, spread = values.mean(), values.std()
    grid = np.linspace(-5, 5, 101)
    bell = pd.Series(
        np.exp(-(grid**2) / 2) / (spread * np.sqrt(2 * np.pi)), mean + spread * grid, name="Normal"
    )
    expected = mean + spread * statistics.normal_scores(len(values))
    lags = statistics.correlogram(values, ("Returns", "Absolute returns"))
    beyond = int((np.abs(values - mean) > 3 * spread).sum())
    outside = (lags.abs() > 1.96 / np.sqrt(len(values))).sum()
    return [
        Row(
            Chart("Histogram", lambda: distributions.histogram(values, 80, label, bell)),
            Chart(
                "Q-Q plot", lambda: distributions.quantiles(expected, values, "If normal", label)
            ),
            Chart("Correlograms", lambda: distributions.correlogram(lags, len(values))),
        ),
        Note(
            f"{name} has {beyond} moves beyond three standard deviations, where a normal law expects "
            f"{0.0027 * len(values):.0f}. Of {len(lags)} lags, {outside.iloc[0]} of the returns and "
            f"{outside.iloc[1]} of their sizes lie outside the dashed lines; chance alone puts "
            f"{0.05 * len(lags):.1f} there."
        ),
    ]
