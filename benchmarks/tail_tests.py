"""How often the tail-index tests reject at 5%: python -m benchmarks.tail_tests"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks.known import WARM_UP, with_volatility
from benchmarks.timing import heading, row
from engine.dependence.selection.significance import SIGNIFICANCE
from engine.dependence.selection.tail_index import log_weights, normal_estimates, tail_tests
from engine.models.fitting import generator
from engine.numerics.compiling import Array

SAMPLES = 1000
DAYS = 1499  # As in Kole, Koedijk and Verbeek (2007).
# Each sample of normal estimates has a critical value of its own, so several take turns.
NORMAL_SEEDS = 20
Draw = Callable[[np.random.Generator, tuple[int, int]], Array]


def _clustered(rng: np.random.Generator, size: tuple[int, int]) -> Array:
    innovations = rng.standard_t(8, (size[0], WARM_UP + size[1], 1)) * np.sqrt(6 / 8)
    return with_volatility(innovations, alpha=0.02, gamma=0.14, beta=0.895)[..., 0]


def _two_sided(left_nu: float, right_nu: float, left_scale: float) -> Draw:
    def draw(rng: np.random.Generator, size: tuple[int, int]) -> Array:
        falls = -left_scale * np.abs(rng.standard_t(left_nu, size))
        return np.where(rng.random(size) < 0.5, falls, np.abs(rng.standard_t(right_nu, size)))

    return draw


LAWS: dict[str, Draw] = {
    "Normal": lambda rng, size: rng.standard_normal(size),
    "Laplace": lambda rng, size: rng.laplace(size=size),
    "t, nu 4": lambda rng, size: rng.standard_t(4, size),
    "GJR-t": _clustered,
    "t, nu 4, falls 30% larger": _two_sided(4, 4, 1.3),
    "t, nu 2.5 left and 6 right": _two_sided(2.5, 6, 1.0),
}


def relative_error(days: int) -> float:
    """Huisman et al.'s standard error over the estimate: that of independent Pareto returns."""
    weights = log_weights(days)
    return float(np.linalg.norm(weights.cumsum()[:-1] / np.arange(1, len(weights))))


def rejections(law: str, samples: int, days: int, under_normal: list[Array]) -> pd.Series:
    found = pd.DataFrame(
        tail_tests(sample, under_normal[seed % len(under_normal)], seed)
        for seed, sample in enumerate(LAWS[law](generator(3, 9), (samples, days)))
    )
    left = found["Left 1/alpha"]
    right = found["Right 1/alpha"]
    error = relative_error(days)
    rejected = {
        "Left is fat": found["Left fat p"] < SIGNIFICANCE,
        "Left is fat, Pareto errors": left > 1.645 * error * left.abs(),
        "Tails differ": found["Equal tails p"] < SIGNIFICANCE,
        "Tails differ, Pareto errors": (left - right).abs() > 1.96 * error * np.hypot(left, right),
    }
    return pd.DataFrame(rejected).mean()


if __name__ == "__main__":
    normals = [normal_estimates(DAYS, seed) for seed in range(NORMAL_SEEDS)]
    table = pd.DataFrame({law: rejections(law, SAMPLES, DAYS, normals) for law in LAWS}).T
    heading("Returns", *table.columns)
    for law, shares in table.iterrows():
        row(law, *(f"{100 * share:.1f}" for share in shares))
