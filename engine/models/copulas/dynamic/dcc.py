"""Dynamic conditional correlation (Engle 2002) and its variants.

    Q_t = (1 - a - b) target + a x_{t-1} x_{t-1}' + b Q_{t-1},   Q_1 = target

x are the copula's quantiles, the target is their second-moment matrix, and the day's correlation
is Q_t scaled to a unit diagonal. Scaling t quantiles to variance 1 would scale every Q alike and
leave the correlations as they are, so it is skipped.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import scipy

from engine.models.copulas.correlation import second_moments, target_moments, to_correlation
from engine.models.copulas.dynamic import dcc_paths
from engine.models.copulas.dynamic.dcc_kernels import add_likelihood
from engine.models.copulas.dynamic.fitting import (
    MEMORY_SHARE,
    NEWS,
    STARTS,
    CorrelationDynamics,
    memory,
)
from engine.models.copulas.dynamic.low_rank_paths import CommonPart, LowRankPaths
from engine.models.copulas.dynamic.moving import Moving, Paths, Recursion, State, checked
from engine.models.copulas.elliptical import EllipticalFamily
from engine.models.copulas.fit import CopulaFit, FitOptions
from engine.numerics.compiling import Array, Indices, dense, kernel
from engine.numerics.coordinates import Coordinate
from engine.numerics.inference import Scored

# With fewer series, a Cholesky factor for each path is as quick.
_MANY_SERIES = 40


@kernel
def _pair_paths(by_series: Array, terms: Array, pairs: Indices, days: Indices) -> Array:
    out = np.empty((days.size, pairs.shape[0]))
    for pair in range(pairs.shape[0]):
        i, j = pairs[pair, 0], pairs[pair, 1]
        first, c1, a1, g1, b1 = terms[i, i]
        second, c2, a2, g2, b2 = terms[j, j]
        cross, c3, a3, g3, b3 = terms[i, j]
        reached = 0
        for row in range(days.size):
            for t in range(reached, days[row]):
                x, y = by_series[i, t], by_series[j, t]
                x_down, y_down = min(x, 0.0), min(y, 0.0)
                first = b1 * first + (c1 + a1 * x * x + g1 * x_down * x_down)
                second = b2 * second + (c2 + a2 * y * y + g2 * y_down * y_down)
                cross = b3 * cross + (c3 + a3 * x * y + g3 * x_down * y_down)
            reached = days[row]
            out[row, pair] = cross / (math.sqrt(first) * math.sqrt(second))
    return out


@dataclass(frozen=True, eq=False)
class Dcc(Recursion):
    """Entry by entry, Q <- constant + news x x' + falls n n' + memory Q, with n = min(x, 0)."""

    named: dict[str, float]
    target: Array
    constant: Array
    news: Array | float
    memory: Array | float
    falls: float = 0.0

    @classmethod
    def scalar(cls, a: float, b: float, target: Array) -> "Dcc":
        return cls({"a": a, "b": b}, target, (1 - a - b) * target, a, b)

    @property
    def params(self) -> dict[str, float]:
        return self.named

    @property
    def long_run(self) -> Array:
        return to_correlation(self.target)

    @property
    def persistence(self) -> float:
        return float(np.mean(self.news) + self.falls / 2 + np.mean(self.memory))

    @cached_property
    def _terms(self) -> Array:
        parts = self.target, self.constant, self.news, self.falls, self.memory
        return dense(np.stack(np.broadcast_arrays(*parts), -1))

    def _by_series(self, shocks: Array) -> Array:
        if shocks.shape[1] != len(self.target):
            raise ValueError("The DCC recursion was given arrays of different sizes.")
        return dense(shocks.T)

    def pair_paths(self, shocks: Array, pairs: Indices, days: Indices) -> Array:
        return _pair_paths(self._by_series(shocks), self._terms, *checked(shocks, pairs, days))

    def after(self, shocks: Array) -> State:
        return (dcc_paths.after(self._terms, self._by_series(shocks)),)

    def paths(self, state: State, count: int) -> Paths:
        return dcc_paths.DccPaths(self._terms, state[0], count)

    def batches_of_paths(self, state: State, horizon: int) -> Callable[[int], Paths]:
        size = len(self.target)
        is_scalar = not (self.falls or np.ndim(self.news) or np.ndim(self.memory))
        if not is_scalar or size < max(_MANY_SERIES, 2 * horizon):
            return super().batches_of_paths(state, horizon)
        common = CommonPart(self.constant, float(self.memory), state[0])
        return partial(LowRankPaths, common, float(self.news), size)

    def matrices(self, shocks: Array, days: Indices) -> Iterator[Array]:
        """Jumps from one wanted day to the next with a single weighted product."""
        if self.falls or np.ndim(self.memory):
            yield from super().matrices(shocks, days)
            return
        q = self.target
        reached = 0
        for day in days:
            between = shocks[reached:day]
            reached = day
            if len(between) == 1:
                q, correlation = dcc_paths.next_day(
                    q, self.constant, self.news, self.memory, between[0]
                )
                yield correlation
                continue
            fading = np.power(self.memory, np.arange(len(between) - 1, -1, -1))
            news = (between.T * fading) @ between
            q = self.memory ** len(between) * q + fading.sum() * self.constant + self.news * news
            yield to_correlation((q + q.T) / 2)

    def begin(self) -> State:
        return (self.target,)

    def step(self, state: State, shocks: Array) -> State:
        q = (
            self.constant
            + self.news * (shocks[..., :, None] * shocks[..., None, :])
            + self.memory * state[0]
        )
        if self.falls:
            down = np.minimum(shocks, 0)
            q += self.falls * down[..., :, None] * down[..., None, :]
        return (q,)

    def matrix(self, state: State) -> Array:
        return to_correlation(state[0])


class ScalarLikelihood:
    """With analytic scores: over all series at once, or summed over contiguous pairs."""

    def __init__(self, family: EllipticalFamily, scores: Array, contiguous: bool) -> None:
        self.family = family
        sets = (
            [slice(i, i + 2) for i in range(scores.shape[1] - 1)] if contiguous else [slice(None)]
        )
        self.scores = [np.ascontiguousarray(scores[:, columns]) for columns in sets]

    def __call__(self, point: Array, daily_scores: Array) -> float:
        a, share, *rest = point.tolist()
        shape = self.family.shape(rest)
        daily_scores.fill(0.0)
        return sum(add_likelihood(shape, subset, a, share, daily_scores) for subset in self.scores)


class ScalarDcc(CorrelationDynamics):
    """Q_t = (1 - a - b) target + a x x' + b Q_{t-1}, with x the last day's quantiles.

    a is how far one day moves the correlations, and a + b how slowly they return to the target.
    """

    label = "DCC"
    rests_without_news = True
    shrinks_target = True
    extends = True
    coordinates: tuple[Coordinate, ...] = (NEWS, MEMORY_SHARE)

    def recursion(self, point: Array, shocks: Array, settings: FitOptions) -> Recursion:
        a, share = point.tolist()
        target = target_moments(shocks, settings.shrinks)
        # With no news, b has no effect, and so no meaning.
        return Dcc.scalar(a, memory(share, a) if a else 0.0, target)

    def starts(self, scores: Array) -> Sequence[Sequence[float]]:
        return STARTS

    def analytic(self, family: EllipticalFamily, scores: Array, estimator: str) -> Scored | None:
        if estimator == "all-pairs":
            return None
        return ScalarLikelihood(family, scores, estimator == "contiguous")


class AsymmetricDcc(CorrelationDynamics):
    """Cappiello, Engle and Sheppard (2006): joint falls move correlations by an extra g.

        Q_t = (1 - a - b) target + a x x' + g (n n' - N) + b Q_{t-1}

    n = min(x, 0) keeps the last day's falls, and N is its second-moment matrix.
    """

    label = "Asymmetric DCC"
    shrinks_target = True
    extends = True
    coordinates = (
        Coordinate(0.0, 0.4, "a is 0", NEWS.at_upper),
        Coordinate(
            0.0,
            0.4,
            "g is 0 (falls move correlations no more than rises)",
            "g is at its upper bound",
        ),
        MEMORY_SHARE,
    )

    def recursion(self, point: Array, shocks: Array, settings: FitOptions) -> Recursion:
        a, g, share = point.tolist()
        target = target_moments(shocks, settings.shrinks)
        falls = second_moments(np.minimum(shocks, 0))
        # The constant stays positive definite while a + b + g times this is below 1.
        largest = float(scipy.linalg.eigvalsh(falls, target)[-1])
        b = memory(share, a + largest * g)
        return Dcc({"a": a, "b": b, "g": g}, target, (1 - a - b) * target - g * falls, a, b, g)

    def starts(self, scores: Array) -> Sequence[Sequence[float]]:
        return [(0.8 * a, 0.4 * a, share) for a, share in STARTS]


class UntargetedDcc(CorrelationDynamics):
    """The constant is h times the target, with h free instead of 1 - a - b.

        Q_t = h target + a x x' + b Q_{t-1}

    Scaling h and a together scales Q and leaves the correlations alone, so h shows only in how
    long Q_1 lingers. Its coordinate, h / (1 - a - b), is therefore kept within a factor of 10.
    """

    label = "Non-targeted DCC"
    shrinks_target = True
    coordinates = (NEWS, MEMORY_SHARE, Coordinate(0.1, 10.0))
    fixed_notes = ("the data determines b and the ratio of a to h, but hardly a and h themselves",)

    def recursion(self, point: Array, shocks: Array, settings: FitOptions) -> Recursion:
        a, share, ratio = point.tolist()
        b = memory(share, a)
        target = target_moments(shocks, settings.shrinks)
        h = ratio * (1 - a - b)
        return Dcc({"a": a, "b": b, "h": h}, target, h * target, a, b)

    def starts(self, scores: Array) -> Sequence[Sequence[float]]:
        return [(*start, 1.0) for start in STARTS]


def _in_blocks(by_series: Array, pooled: Array, target: Array) -> tuple[Dcc, Array, float]:
    """From each series' (a, b): the recursion, the values used, and how far they had to be pulled
    towards the pooled ones for the constant to be positive definite."""
    for pull in np.linspace(0, 1, 21):
        used = (1 - pull) * by_series + pull * pooled
        a, b = (np.sqrt(np.outer(column, column)) for column in used.T)
        if np.linalg.eigvalsh((1 - a - b) * target)[0] > 0:
            break
    return Dcc({}, target, (1 - a - b) * target, a, b), used, float(pull)


class BlockDcc(ScalarDcc):
    """Billio, Caporin and Gobbo (2006): a and b for each group, and their geometric means between.

        q_{ij,t} = (1 - a_ij - b_ij) target_ij + a_ij x_i x_j + b_ij q_{ij,t-1}
        a_ij = sqrt(a_i a_j),   b_ij = sqrt(b_i b_j)

    Series i takes a_i and b_i from its group, so that groups move at different speeds. The shape
    comes from one DCC over all series; each group then refits a and b alone.
    """

    label = "Block DCC"
    extends = False

    def fit_jointly(
        self, family: EllipticalFamily, scores: Array, settings: FitOptions, warm: CopulaFit | None
    ) -> CopulaFit:
        pooled = super().fit_jointly(family, scores, settings, warm)
        process = pooled.process
        assert isinstance(process, Moving)
        members = settings.members(scores.shape[1])
        fits = {}
        notes = list(pooled.notes)
        by_series = np.empty((scores.shape[1], 2))
        for group, columns in members.items():
            if len(columns) > 1:
                fits[group] = super().fit_jointly(
                    family.held_at(process.shape), scores[:, columns], settings, None
                )
                notes += [f"in {group}, {note}" for note in fits[group].notes]
            else:
                fits[group] = pooled
                notes.append(f"{group} has one series, and takes a and b from all series")
            by_series[columns] = [fits[group].params[name] for name in "ab"]
        target = target_moments(process.driver.quantiles(scores), settings.shrinks)
        recursion, used, pull = _in_blocks(
            by_series, np.array([pooled.params[name] for name in "ab"]), target
        )
        named = {
            f"{name} ({g})": float(used[members[g][0], k])
            for g in members
            for k, name in enumerate("ab")
        }
        errors = {name: error for name, error in pooled.errors.items() if name not in ("a", "b")}
        if pull:
            notes.append(
                f"the groups' own a and b were pulled {pull:.0%} of the way to the common ones, "
                "which keeps the correlation matrices positive definite"
            )
        elif settings.errors:
            errors |= {
                f"{name} ({g})": fit.errors[name] for g, fit in fits.items() for name in "ab"
            }
        process = replace(process, recursion=replace(recursion, named=named))
        return CopulaFit(
            process,
            float(process.logpdf(scores).sum()),
            all(fit.converged for fit in (pooled, *fits.values())),
            tuple(notes),
            f"{pooled.estimator}, group by group",
            point=pooled.point,
            errors=errors,
        )
