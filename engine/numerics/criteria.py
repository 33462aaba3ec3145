"""Information criteria, from a log-likelihood, k parameters and n observations. Lower is better."""

import math
from collections.abc import Callable

PENALTIES: dict[str, tuple[str, Callable[[int, int], float]]] = {
    "aic": ("AIC", lambda k, n: 2 * k),
    "aicc": ("AICc", lambda k, n: 2 * k + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.inf),
    "bic": ("BIC", lambda k, n: k * math.log(n)),
    "shibata": ("Shibata", lambda k, n: n * math.log1p(2 * k / n)),
    "hannan-quinn": ("Hannan-Quinn", lambda k, n: 2 * k * math.log(math.log(n))),
}
CRITERIA = {name: label for name, (label, _) in PENALTIES.items()}


def criterion(name: str, loglik: float, parameters: int, observations: int) -> float:
    return PENALTIES[name][1](parameters, observations) - 2 * loglik
