"""Are these grades independent and uniform, as a right model makes them?

The tests are those of Diebold, Gunther and Tay (1998). They take the parameters as known, and so
reject somewhat too rarely.
"""

import math

import numpy as np
from scipy import special

from engine.numerics.compiling import Array

LAGS = 20
TESTS = ("KS", "Mean", "Variance", "Skewness", "Kurtosis")


def serial_p_value(values: Array, *others: Array) -> float:
    """The F test that the lags of the series, and of `others`, explain nothing."""
    lags = min(LAGS, len(values) // (5 + 5 * len(others)))
    past = np.hstack(
        [np.lib.stride_tricks.sliding_window_view(x[:-1], lags) for x in (values, *others)]
    )
    past = past - past.mean(axis=0)
    present = values[lags:] - values[lags:].mean()
    moments = past.T @ present
    explained = moments @ np.linalg.lstsq(past.T @ past, moments)[0]
    used = past.shape[1]
    left = len(present) - used - 1
    rest = present @ present - explained
    return (
        float(special.fdtrc(used, left, explained / used / (rest / left))) if rest > 0 else math.nan
    )


def uniformity_p_values(grades: Array, *others: Array) -> dict[str, float]:
    """Kolmogorov-Smirnov, then serial correlation in each of the first four moments."""
    from scipy import stats

    centred = [x - x.mean() for x in (grades, *others)]
    serial = [serial_p_value(*(x**power for x in centred)) for power in range(1, 5)]
    return dict(zip(TESTS, [float(stats.kstest(grades, "uniform").pvalue), *serial], strict=True))
