"""How often the bootstrap tests reject at 5%: python -m benchmarks.size_and_power"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.timing import heading, row
from engine.dependence.selection.goodness import TESTS, Bootstrap
from engine.models.copulas import FAMILIES
from engine.models.copulas.clayton import Clayton
from engine.models.copulas.copula import Copula
from engine.models.copulas.elliptical import Elliptical
from engine.models.copulas.fit import FitOptions
from engine.models.copulas.gaussian import GaussianShape
from engine.models.copulas.student import StudentShape
from engine.models.fitting import generator

SAMPLES = 1000
DAYS = 250
REPLICATES = 39
CORRELATION = np.full((3, 3), 0.5) + 0.5 * np.eye(3)
TRUTHS: dict[str, Copula] = {
    "Gaussian": Elliptical(CORRELATION, GaussianShape()),
    "t, nu 4": Elliptical(CORRELATION, StudentShape(4.0)),
    "Clayton": Clayton(1.0, 3),
}
TRIALS = [
    ("Gaussian", "gaussian"),
    ("t, nu 4", "t"),
    ("Clayton", "clayton"),
    ("t, nu 4", "gaussian"),
    ("Clayton", "gaussian"),
]


def rejects(truth: str, tested: str, number: int) -> pd.Series:
    sample = TRUTHS[truth].simulate(DAYS, generator(number, 0, 0))
    test = Bootstrap(FAMILIES[tested], FitOptions(), tuple(TESTS), number)
    return test.run(sample, REPLICATES, None).p_values <= 0.05


if __name__ == "__main__":
    heading("True copula", "Tested", *TESTS)
    with ProcessPoolExecutor() as pool:
        for truth, tested in TRIALS:
            shares = pd.DataFrame(pool.map(partial(rejects, truth, tested), range(SAMPLES))).mean()
            row(truth, FAMILIES[tested].label, *(f"{100 * share:.1f}" for share in shares))
