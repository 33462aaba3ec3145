"""Tests on the tail indices of one series (Kole, Koedijk and Verbeek 2007).

The estimate of 1 / alpha is the modified Hill estimator of Huisman et al. (2001), on the largest
tenth of the distances from the median. Their standard error is a fixed multiple of the estimate,
so it finds a fat tail in any long sample. The p-values here are simulated instead (Dufour 2006).
"""

import math

import numpy as np

from engine.models.fitting import generator
from engine.numerics.compiling import Array, Mask
from engine.numerics.pareto import inverse_tail_index

REPLICATES = 499
FEWEST_RETURNS = 100
COLUMNS = ("Left 1/alpha", "Right 1/alpha", "Left fat p", "Right fat p", "Equal tails p")


def log_weights(days: int) -> Array:
    """The estimate is their product with the logs of the largest values, in descending order."""
    k = np.arange(1, days // 10 + 1)
    by_hill = np.linalg.pinv(np.sqrt(k)[:, None] * np.vander(k, 2))[1] * np.sqrt(k)
    as_member = np.cumsum((by_hill / k)[::-1])[::-1]
    return np.r_[as_member, 0.0] - np.r_[0.0, by_hill]


def normal_estimates(days: int, seed: int) -> Array:
    """What samples of a normal law give. Its 1 / alpha is 0, but the estimates are above that."""
    rng = generator(seed, 0)
    samples = (rng.standard_normal(days) for _ in range(REPLICATES))
    return np.array([inverse_tail_index(sample - np.median(sample)) for sample in samples])


def _estimates(logs: Array, in_tail: Mask, weights: Array) -> Array:
    """For each row of `in_tail`, from the descending `logs` that it marks."""
    places = in_tail.cumsum(axis=1) * in_tail
    padded = np.r_[0.0, weights, np.zeros(len(logs))]
    return np.where(places.max(axis=1) >= len(weights), padded[places] @ logs, np.nan)


def _mirrored_differences(centred: Array, rng: np.random.Generator) -> Array:
    """Right less left, with random signs. The sizes stay, and with them any volatility clusters."""
    weights = log_weights(len(centred))
    sizes = np.sort(np.abs(centred[centred != 0]))[::-1]
    # Enough for both tails to fill, however the signs fall.
    logs = np.log(sizes[: 2 * len(weights) + 10 * math.isqrt(len(weights))])
    rises = rng.random((REPLICATES, len(logs))) < 0.5
    return _estimates(logs, rises, weights) - _estimates(logs, ~rises, weights)


def _p_value(observed: float, simulated: Array) -> float:
    simulated = simulated[~np.isnan(simulated)]
    return float((simulated >= observed).sum() + 1) / (len(simulated) + 1)


def tail_tests(returns: Array, under_normal: Array, seed: int) -> dict[str, float]:
    """NaN throughout if there are too few returns, or too few off the median to fill both tails."""
    centred = returns - np.median(returns)
    smaller_side = min((centred < 0).sum(), (centred > 0).sum())
    if len(returns) < FEWEST_RETURNS or smaller_side <= len(returns) // 10:
        return dict.fromkeys(COLUMNS, math.nan)
    left = inverse_tail_index(-centred)
    right = inverse_tail_index(centred)
    differences = _mirrored_differences(centred, generator(seed, 1))
    p_values = (
        _p_value(left, under_normal),
        _p_value(right, under_normal),
        _p_value(abs(right - left), np.abs(differences)),
    )
    return dict(zip(COLUMNS, (left, right, *p_values), strict=True))
