"""Series as points on a plane, the more dependent the closer, joined by their strongest links."""

import numpy as np

from engine.numerics.compiling import Array, Indices

_MOST_STEPS = 200
_SETTLED = 2e-4


def _classical(distances: Array) -> Array:
    """Torgerson's scaling: the two main axes of the doubly centred squares."""
    centring = np.eye(len(distances)) - 1 / len(distances)
    sizes, axes = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    points: Array = axes[:, :-3:-1] * np.sqrt(sizes[:-3:-1].clip(min=0))
    return points


def _majorised(distances: Array, points: Array) -> Array:
    """Guttman's transform, each step of which lowers the squared error of the distances."""
    for _ in range(_MOST_STEPS):
        apart = np.hypot(*(axis[:, None] - axis for axis in points.T))
        pull = np.divide(distances, apart, out=np.zeros_like(apart), where=apart > 0)
        moved = (pull.sum(axis=1)[:, None] * points - pull @ points) / len(points)
        if np.abs(moved - points).max() < _SETTLED:
            return moved
        points = moved
    return points


def _turned_towards(points: Array, earlier: Array) -> Array:
    left, _, right = np.linalg.svd(points.T @ earlier)
    turned: Array = points @ left @ right
    return turned


def _present(tau: Array) -> Indices:
    return np.flatnonzero(np.isfinite(tau.diagonal()))


def usual_taus(taus: Array) -> Array:
    """Each pair's average over the frames that have it; 0 if none does."""
    average: Array = np.nansum(taus, axis=0) / np.maximum(np.isfinite(taus).sum(axis=0), 1)
    return average


def places(taus: Array) -> Array:
    """From [frame, series, series] to [frame, series, 2], about 1 - tau apart. Each frame starts
    from the one before, so that the map does not jump. An absent series is NaN in both."""
    frames = np.full((*taus.shape[:2], 2), np.nan)
    latest = _classical(1 - usual_taus(taus))
    # Series that start on one spot would never part.
    angles = np.arange(len(latest))
    latest += 1e-3 * np.column_stack([np.cos(angles), np.sin(angles)])
    for frame, tau in enumerate(taus):
        present = _present(tau)
        if len(present):
            earlier = latest[present]
            moved = _majorised(1 - tau[np.ix_(present, present)], earlier)
            latest[present] = _turned_towards(moved, earlier)
            frames[frame, present] = latest[present]
    return frames


def strongest_links(tau: Array) -> Indices:
    """The tree that joins the present series with the highest total tau, as [link, 2]."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    present = _present(tau)
    # A length of zero would be read as no link.
    lengths = np.triu(2 - tau[np.ix_(present, present)], 1)
    return present[np.column_stack(minimum_spanning_tree(lengths).nonzero())]
