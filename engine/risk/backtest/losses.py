"""Scores that rank forecasts. Lower is better, except for the log score."""

import math

import numpy as np
import pandas as pd
from scipy import special

from engine.numerics.compiling import Array

VOLATILITY_LOSSES = ("MSE", "MAD", "LL", "HMSE", "GMLE")
CONFIDENCE_SET = 0.10


def volatility_losses(residuals: Array, sigmas: Array) -> dict[str, Array]:
    """Lopez's (2001) five, for each day and averaged over the series. A residual's size stands in
    for the true volatility; one of exactly zero has no logarithm, and is left out of LL."""
    sigmas = np.maximum(sigmas, 1e-150)
    gaps = np.abs(residuals) - sigmas
    ratios = (residuals / sigmas) ** 2
    logs = np.log(np.where(ratios > 0, ratios, 1.0)) ** 2
    counted = (ratios > 0).sum(axis=1)
    with np.errstate(over="ignore"):
        return {
            "MSE": (gaps**2).mean(axis=1),
            "MAD": np.abs(gaps).mean(axis=1),
            "LL": logs.sum(axis=1) / np.where(counted, counted, np.nan),
            "HMSE": ((ratios - 1) ** 2).mean(axis=1),
            "GMLE": (2 * np.log(sigmas) + ratios).mean(axis=1),
        }


def quantile_loss(returns: pd.Series, var: pd.Series, level: float) -> pd.Series:
    return (returns + var) * (1 - level - (returns < -var))


def joint_loss(returns: pd.Series, var: pd.Series, es: pd.Series, level: float) -> pd.Series:
    """The FZ0 score of VaR and ES together (Patton, Ziegel and Chen 2019); it needs ES above 0."""
    es = es.where(es > 0)
    return (-returns - var).clip(lower=0) / ((1 - level) * es) + var / es + np.log(es) - 1


def equal_accuracy(differences: Array) -> tuple[float, float]:
    """The mean difference over its Newey-West standard error, and the two-sided p-value."""
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    variance = S_hac_simple(differences - differences.mean()).item() / len(differences) ** 2
    if not variance > 0:
        return math.nan, math.nan
    statistic = float(differences.mean()) / math.sqrt(variance)
    return statistic, float(2 * special.ndtr(-abs(statistic)))


def confidence_set(losses: pd.DataFrame, seed: int) -> pd.Series:
    """Each model's p-value in the model confidence set of Hansen, Lunde and Nason (2011)."""
    # Models with the same losses would divide by zero, and must share one answer anyway.
    twins = {
        name: next(other for other in losses if losses[other].equals(losses[name]))
        for name in losses
    }
    distinct = losses[list(dict.fromkeys(twins.values()))]
    if distinct.shape[1] < 2:
        return pd.Series(1.0, losses.columns)
    if len(losses) < 30:
        return pd.Series(math.nan, losses.columns)
    from arch.bootstrap import MCS  # It takes over a second, which one model alone need not wait.

    procedure = MCS(distinct, CONFIDENCE_SET, reps=1000, seed=seed)
    procedure.compute()
    return pd.Series(twins).map(procedure.pvalues["Pvalue"])
