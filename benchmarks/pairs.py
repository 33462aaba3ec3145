"""The pair copulas' dynamics beside pyscarcopula's, and the size of the tests on a pair.

python -m benchmarks.pairs
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import special

import copulascope
from benchmarks.timing import duration, heading, row
from engine.data.statistics import residual_p_values
from engine.dependence import quantile_dependence
from engine.models.copulas import DYNAMICS, FAMILIES
from engine.models.copulas.fit import PLAIN
from engine.models.margins.fitting import fit_margin
from engine.models.margins.margin import MarginSpec
from engine.study.classroom.playground import pair_copula

_SAMPLES = 500


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """The second run, which has its machine code."""
    work()
    start = time.process_time()
    return work(), time.process_time() - start


def speeds() -> None:
    import pyscarcopula as peer
    from pyscarcopula.api import fit

    data = copulascope.load(sample="world", series=["S&P 500", "Euro Stoxx 50"])
    scores = copulascope.Study(data).fit().fitted.scores[-5000:]
    peers = {
        "gaussian": peer.BivariateGaussianCopula(),
        "clayton": peer.ClaytonCopula(),
        "survival-gumbel": peer.GumbelCopula(rotate=180),
        "frank": peer.FrankCopula(),
    }
    heading("Copula", "Patton", "Score-driven", "pyscarcopula", "Log-likelihood, ours and theirs")
    for name in (*peers, "t", "bb1", "sjc"):
        (_, patton), (ours, seconds) = (
            _timed(partial(DYNAMICS[dynamics].fit, FAMILIES[name], scores, PLAIN, None))
            for dynamics in ("patton", "gas")
        )
        other = ["", f"{ours.loglik:,.1f}"]
        if name in peers:
            theirs, taken = _timed(partial(fit, peers[name], special.ndtr(scores), method="gas"))
            other = [duration(taken), f"{other[1]}, {theirs.log_likelihood:,.1f}"]
        row(FAMILIES[name].label, duration(patton), duration(seconds), *other)


def _p_values(days: int, rng: np.random.Generator) -> dict[str, float]:
    returns, variance = rng.standard_t(8, days) * np.sqrt(6 / 8), 1.0
    for day in range(days):
        returns[day] *= np.sqrt(variance)
        variance = 0.02 + 0.08 * returns[day] ** 2 + 0.9 * variance
    residuals = fit_margin(returns, MarginSpec("zero", "garch", "t")).filter(returns).innovations
    pair = pair_copula("t", 0.4, 6).simulate(days, rng)
    _, asymmetry = quantile_dependence.bootstrap(pair, np.array([0.5]), 1, rng)
    return residual_p_values(residuals) | {"Asymmetry": asymmetry}


def sizes() -> None:
    heading("Days", "Ljung-Box", "ARCH-LM", "Asymmetry")
    for days in (500, 2500):
        rng = np.random.default_rng(days)
        p_values = np.array([list(_p_values(days, rng).values()) for _ in range(_SAMPLES)])
        row(f"{days:,}", *(f"{share:.1%}" for share in (p_values < 0.05).mean(axis=0)))


if __name__ == "__main__":
    speeds()
    print()
    sizes()
