"""Bootstrap tests of a static copula.

Sn, SnB and SnC are those of Genest, Remillard and Beaudoin (2009); the KS and AD distances those
of Kole, Koedijk and Verbeek (2007). Each replicate repeats the whole estimation, ranks included.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy import special

from engine.core import limits
from engine.core.errors import InputError, look_up
from engine.models.copulas.copula import Copula
from engine.models.copulas.family import Family
from engine.models.copulas.fit import FitOptions
from engine.models.fitting import generator
from engine.numerics.compiling import Array
from engine.numerics.counting import dominated_share, sum_of_minimum_products
from engine.numerics.ranks import rank_grades
from engine.runtime.estimates import expect
from engine.runtime.parallel import Progress, run_all, single_threaded_blas, speed_up
from engine.runtime.work import checkpoint

# Where the cdf has to be simulated. The noise is the same in the data's statistic and in each
# replicate's, so the test keeps its size.
_DRAWS_PER_OBSERVATION = 10
_REPLICATES_PER_TASK = 4
_SECONDS_PER_GRADE = 3e-6


class Distances:
    """Between one sample's ranks and a copula. What several statistics share is computed once."""

    def __init__(self, grades: Array, copula: Copula, rng: np.random.Generator) -> None:
        self.grades = grades
        self.copula = copula
        self.rng = rng
        self.scores = special.ndtri(grades)

    @cached_property
    def _cdfs(self) -> tuple[Array, Array]:
        """The empirical copula and the model's, at each observation."""
        model = self.copula.quick_orthant(self.grades, np.zeros(self.copula.dimension, bool))
        if model is None:
            draws = _DRAWS_PER_OBSERVATION * len(self.grades)
            model = dominated_share(self.copula.simulate(draws, self.rng), self.scores).clip(
                min=1 / draws
            )
        return dominated_share(self.grades, self.grades), model

    @cached_property
    def _transformed(self) -> Array:
        return self.copula.rosenblatt(self.scores)

    @cached_property
    def _gaps(self) -> tuple[Array, Array]:
        """Kole's distances, plain and weighted to the tails; on the radii where there are any."""
        radii = self.copula.radii(self.scores)
        if radii is None:
            empirical, model = self._cdfs
        else:
            empirical = dominated_share(radii[:, None], radii[:, None])
            model = radii
        gaps = np.abs(empirical - model)
        return gaps, gaps / np.sqrt(np.maximum(model * (1 - model), 1e-16))

    def sn(self) -> float:
        empirical, model = self._cdfs
        return float(((empirical - model) ** 2).sum())

    def sn_b(self) -> float:
        e = self._transformed
        days, size = e.shape
        single = 2.0 ** (1 - size) * (1 - e**2).prod(axis=1).sum()
        return float(days * 3.0**-size - single + sum_of_minimum_products(1 - e) / days)

    def sn_c(self) -> float:
        e = self._transformed
        return float(((dominated_share(e, e) - e.prod(axis=1)) ** 2).sum())

    def kole(self, weighted: bool, summary: Callable[[Array], float]) -> float:
        return float(summary(self._gaps[weighted]))


TESTS: dict[str, Callable[[Distances], float]] = {
    "Sn": Distances.sn,
    "SnB": Distances.sn_b,
    "SnC": Distances.sn_c,
    "KSmax": partial(Distances.kole, weighted=False, summary=np.max),
    "KSmean": partial(Distances.kole, weighted=False, summary=np.mean),
    "ADmax": partial(Distances.kole, weighted=True, summary=np.max),
    "ADmean": partial(Distances.kole, weighted=True, summary=np.mean),
}


@dataclass(frozen=True, eq=False)
class Goodness:
    copula: Copula
    statistics: pd.Series
    replicates: pd.DataFrame

    @property
    def p_values(self) -> pd.Series:
        return ((self.replicates >= self.statistics).sum() + 1) / (len(self.replicates) + 1)


@dataclass(frozen=True)
class Bootstrap:
    family: Family
    settings: FitOptions
    tests: tuple[str, ...]
    seed: int

    def measure(self, sample: Array, rng: np.random.Generator) -> tuple[Copula, list[float]]:
        checkpoint()
        grades = rank_grades(sample)
        copula = self.family.fit(special.ndtri(grades), self.settings).process.long_run
        distances = Distances(grades, copula, rng)
        return copula, [TESTS[name](distances) for name in self.tests]

    def replicate(self, copula: Copula, days: int, numbers: Sequence[int]) -> list[list[float]]:
        with single_threaded_blas():
            streams = (generator(self.seed, number) for number in numbers)
            return [self.measure(copula.simulate(days, rng), rng)[1] for rng in streams]

    def run(
        self,
        sample: Array,
        replicates: int,
        executor: Executor | None,
        progress: Progress | None = None,
    ) -> Goodness:
        limits.require_between(replicates, 1, limits.MAX_REPLICATES, "The number of replicates")
        if not self.tests:
            raise InputError(f"Choose at least one test: {', '.join(TESTS)}.")
        for name in self.tests:
            look_up(TESTS, name, "test")
        with single_threaded_blas():
            copula, statistics = self.measure(sample, generator(self.seed))
        numbers = range(replicates)
        tasks = [numbers[k : k + _REPLICATES_PER_TASK] for k in numbers[::_REPLICATES_PER_TASK]]
        replicate = partial(self.replicate, copula, len(sample))
        seconds = _SECONDS_PER_GRADE * sample.size * replicates
        expect(lambda: seconds / speed_up(executor, len(tasks)))
        replicated = run_all(replicate, tasks, executor, progress)
        return Goodness(
            copula,
            pd.Series(statistics, self.tests),
            pd.DataFrame(np.vstack(replicated), columns=list(self.tests)),
        )
