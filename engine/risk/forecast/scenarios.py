"""Each day's simulated returns for one period, from that day's copula and the margins."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from engine.models.copulas.copula import Copula
from engine.models.copulas.elliptical import Elliptical, Shape
from engine.models.margins.margin import Margin, ceilings
from engine.models.margins.together import innovations_at
from engine.numerics.compiling import Array, dense, kernel
from engine.numerics.normals import spherical_draws
from engine.numerics.tables import AT_ONCE, locate
from engine.runtime.work import checkpoint

Singles = NDArray[np.float32]

# Inside the reach of the laws' own tables. About four draws in a billion lie beyond.
_FARTHEST_SCORE = 5.9
_FARTHEST_QUANTILE = 15.9
_NODES = 2049


@kernel
def _along_lines(
    quantiles: Singles, lines: Array, reach: float, moments: Array, day: int, out: Array
) -> int:
    """Writes NaN for quantiles beyond the lines, and returns how many there are."""
    cells = np.empty(AT_ONCE, np.int32)
    beyond = 0
    for series in range(quantiles.shape[0]):
        lefts = lines[series]
        rights = lefts[1:]
        mean = moments[0, day, series]
        sigma = moments[1, day, series]
        ceiling = moments[2, day, series]
        for first in range(0, quantiles.shape[1], AT_ONCE):
            values = out[series, day][first : first + AT_ONCE]
            drawn = quantiles[series][first : first + AT_ONCE]
            beyond += locate(drawn, reach, rights.size, cells, values)
            for k in range(values.size):
                cell = np.uint32(cells[k])
                values[k] = lefts[cell] + values[k] * (rights[cell] - lefts[cell])
            for k in range(values.size):
                log_return = mean + sigma * values[k]
                values[k] = ceiling if log_return > ceiling else log_return
    return beyond


@kernel
def _centre_chords(lines: Array) -> None:
    """A chord lies all on one side of a curve. Moving the nodes leaves no error on average."""
    for nodes in lines:
        before = nodes[0]
        for k in range(1, nodes.size - 1):
            node = nodes[k]
            nodes[k] -= (nodes[k + 1] - 2 * node + before) / 12
            before = node


class Shortcut:
    """From an elliptical copula's quantiles straight to smooth laws' innovations, by broken lines.

    They err by about 1e-5 of a volatility, and take a quarter of the time of going through scores.
    Draws in single precision add little to that error.
    """

    def __init__(self, shape: Shape, margins: Sequence[Margin]) -> None:
        self.shape = shape
        self._margins = margins
        self._reach = min(
            float(shape.quantiles(np.array([_FARTHEST_SCORE]))[0]), _FARTHEST_QUANTILE
        )
        scores = shape.scores(np.linspace(-self._reach, self._reach, _NODES))
        self._lines = innovations_at(margins, scores)
        _centre_chords(self._lines)

    def uncorrelated(self, draws: int, rng: np.random.Generator) -> Singles:
        return spherical_draws(rng, len(self._margins), draws, self.shape.nu, np.float32)

    def write(
        self, copula: Elliptical, uncorrelated: Singles, moments: Array, day: int, out: Array
    ) -> None:
        """One day's log returns into `out`, which is [series, day, draw]. `moments` holds the
        means, sigmas and ceilings, each as [day, series]."""
        quantiles = copula.factor.astype(np.float32) @ uncorrelated
        if not _along_lines(quantiles, self._lines, self._reach, moments, day, out):
            return
        far = np.isnan(out[:, day])
        for series in np.flatnonzero(far.any(axis=1)).tolist():
            scores = self.shape.scores(dense(quantiles[series, far[series]]))
            returns = _returns(self._margins[series], moments[:, [day], series], scores[None])
            out[series, day, far[series]] = returns[0]


def _returns(margin: Margin, moments: Array, scores: Array) -> Array:
    """Of one series, as [day, draw]."""
    mean, sigma, ceiling = moments[..., None]
    return np.minimum(mean + sigma * margin.law.from_simulated_scores(scores), ceiling)


class Scenarios:
    """`means` and `sigmas` are [day, series]. `earlier` has the same margins, and lends its lines."""

    def __init__(
        self,
        margins: Sequence[Margin],
        means: Array,
        sigmas: Array,
        draws: int,
        earlier: "Scenarios | None" = None,
    ) -> None:
        self._margins = margins
        self._moments = np.array([means, sigmas, ceilings(margins, sigmas)])
        self._smooth = all(margin.law.smooth for margin in margins)
        self._shortcut: Shortcut | None = earlier._shortcut if earlier else None
        self._as_scores: list[int] = []
        self._drawn = np.empty((len(margins), len(means), draws))

    def draw(self, day: int, copula: Copula, rng: np.random.Generator) -> None:
        if self._smooth and isinstance(copula, Elliptical):
            if self._shortcut is None or self._shortcut.shape != copula.shape:
                self._shortcut = Shortcut(copula.shape, self._margins)
            uncorrelated = self._shortcut.uncorrelated(self._drawn.shape[2], rng)
            self._shortcut.write(copula, uncorrelated, self._moments, day, self._drawn)
        else:
            self._drawn[:, day] = copula.simulate(self._drawn.shape[2], rng).T
            self._as_scores.append(day)

    def log_returns(self) -> Array:
        """As [series, day, draw], once every day is drawn."""
        days, self._as_scores = self._as_scores, []
        for series, drawn in enumerate(self._drawn if days else ()):
            checkpoint()
            drawn[days] = _returns(
                self._margins[series], self._moments[:, days, series], drawn[days]
            )
        return self._drawn
