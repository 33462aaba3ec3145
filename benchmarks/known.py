"""Returns simulated from known parameters, as [sample, day, series]."""

import numpy as np

from engine.numerics.compiling import Array

WARM_UP = 300


def correlations(series: int) -> Array:
    """From one factor, between 0.3 and 0.8, as among stock indices."""
    loadings = np.linspace(0.55, 0.9, series)
    return np.outer(loadings, loadings) + np.diag(1 - loadings**2)


def with_volatility(
    innovations: Array, alpha: float, gamma: float, beta: float, shared: bool = False
) -> Array:
    """GJR returns of variance 1, less the warm-up. If `shared`, all have the first's volatility."""
    returns = np.empty_like(innovations)
    variances = np.ones_like(innovations[:, 0])
    omega = 1 - alpha - gamma / 2 - beta
    for day in range(innovations.shape[1]):
        returns[:, day] = np.sqrt(variances) * innovations[:, day]
        news = returns[:, day, :1] if shared else returns[:, day]
        variances = omega + (alpha + gamma * (news < 0)) * news**2 + beta * variances
    return returns[:, WARM_UP:]
