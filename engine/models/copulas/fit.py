"""What goes into the fit of a copula, and what comes out."""

import itertools
from dataclasses import dataclass, field

import numpy as np

from engine.core.errors import look_up
from engine.models.copulas.process import Process
from engine.numerics.compiling import Array

FULL_LIKELIHOOD = "full likelihood"
NONLINEARLY_SHRUNK = " with nonlinear shrinkage of the correlations"
SHRINKAGES = {"none": "None", "nonlinear": "Nonlinear (Ledoit-Wolf)"}


@dataclass(frozen=True, eq=False)
class CopulaFit:
    process: Process
    loglik: float
    converged: bool
    notes: tuple[str, ...] = ()
    """Phrases for the user: a bound that was reached, a repair, a misfit."""
    estimator: str = FULL_LIKELIHOOD
    likelihood: str = FULL_LIKELIHOOD
    """What `loglik` is."""
    point: Array | None = None
    """The optimiser's coordinates, from which a nearby fit can start."""
    errors: dict[str, float] = field(default_factory=dict)
    """Standard errors, if they were asked for."""
    restricted: tuple[str, float, int] | None = None
    """A special case to test against: what it says, its log-likelihood, and its restrictions."""
    restricted_on_bound: bool = True
    """Whether that case lies on a parameter's bound, which makes the test approximate."""
    filled: Array | None = None
    """Where some series had no return, the scores that were fitted, with draws in those places."""
    curvature: Array | None = None
    """Of the likelihood at `point`, where a nearby fit can use it."""
    wrong_sign: bool = False
    """Whether some pairs move in opposite directions, which the family cannot hold."""

    def completed(self, scores: Array) -> Array:
        """As its filters need them. `scores` begin where the fitted sample began."""
        if self.filled is None:
            return scores
        return np.vstack([self.filled, scores[len(self.filled) :]])

    @property
    def params(self) -> dict[str, float]:
        return self.process.params


@dataclass(frozen=True)
class FitOptions:
    """What a fit may need beside the scores."""

    names: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    """Each series' group; empty for one group of all."""
    estimator: str = "auto"
    memory: int = 0
    """The window of the Tse-Tsui correlation; 0 for the default."""
    errors: bool = False
    seed: int = 0
    shrinkage: str = "none"
    """Of the correlation target, where `Dynamics.takes_shrinkage`: a key of `SHRINKAGES`."""

    def __post_init__(self) -> None:
        look_up(SHRINKAGES, self.shrinkage, "shrinkage")

    @property
    def shrinks(self) -> bool:
        return self.shrinkage != "none"

    def name(self, column: int) -> str:
        return str(self.names[column]) if self.names else str(column + 1)

    def named_correlations(self, matrix: Array) -> dict[str, float]:
        """Each pair's entry, under the name of its correlation."""
        return {
            f"rho ({self.name(i)}, {self.name(j)})": float(matrix[i, j])
            for i, j in itertools.combinations(range(len(matrix)), 2)
        }

    def members(self, size: int) -> dict[str, list[int]]:
        members: dict[str, list[int]] = {}
        for column, group in enumerate(self.groups or ["All"] * size):
            members.setdefault(group, []).append(column)
        return members


PLAIN = FitOptions()
