"""Like margins in one compiled call. One at a time, they spend longer in Python, holding the GIL."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from engine.data import staleness
from engine.models.margins import likelihood
from engine.models.margins.margin import Margin, MarginPath
from engine.numerics.compiling import Array


def alike(kinds: Iterable[Hashable]) -> list[list[int]]:
    """The positions of each kind. None is no kind."""
    positions = defaultdict(list)
    for position, kind in enumerate(kinds):
        if kind is not None:
            positions[kind].append(position)
    return list(positions.values())


def _plain_paths(margins: Sequence[Margin], by_series: Array) -> list[MarginPath]:
    points = np.array([margin.point for margin in margins])
    scales = np.array([margin.scale for margin in margins])
    means, sigmas, innovations = likelihood.run_filters(
        margins[0].spec.kernels, points, by_series, scales
    )
    laws = [margin.traded_law for margin in margins]
    return list(
        map(MarginPath, means, sigmas, innovations, laws[0].each_to_scores(laws, innovations))
    )


def filter_each(margins: Sequence[Margin], by_series: Array) -> list[MarginPath]:
    """As `Margin.filter`, on each one's row."""
    kinds = [
        margin.spec if staleness.is_whole(series) else None
        for margin, series in zip(margins, by_series, strict=True)
    ]
    paths = {k: margins[k].filter(by_series[k]) for k, kind in enumerate(kinds) if kind is None}
    for rows in alike(kinds):
        plain = _plain_paths([margins[k] for k in rows], np.array([by_series[k] for k in rows]))
        paths |= dict(zip(rows, plain, strict=True))
    return [paths[k] for k in range(len(margins))]


def innovations_at(margins: Sequence[Margin], scores: Array) -> Array:
    """A row for each margin, at the same simulated scores."""
    innovations: dict[int, Array] = {}
    for rows in alike(type(margin.law) for margin in margins):
        laws = [margins[k].law for k in rows]
        innovations |= dict(
            zip(rows, laws[0].each_from_simulated_scores(laws, scores), strict=True)
        )
    return np.array([innovations[k] for k in range(len(margins))])
