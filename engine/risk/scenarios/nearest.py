"""A conditional law from simulated draws, for conditions that have no exact one.

The draws nearest the condition are moved onto it along a local regression (Beaumont, Zhang and
Balding 2002), and their spread is scaled to its distance from the centre (Blum and Francois 2010).
"""

from dataclasses import dataclass

import numpy as np

from engine.numerics.compiling import Array

_NEAREST = 1000
_DRAWS_A_DRIVER = 20
_GROWTH = 3
# In standard errors: a wider neighbourhood must agree with every narrower one (Lepski's rule).
_AGREEMENT = 2.0


@dataclass(frozen=True, eq=False)
class _LocalFit:
    centre: Array
    errors: Array
    residuals: Array

    def admits(self, other: "_LocalFit") -> bool:
        uncertain = self.errors > 1e-9 * np.abs(self.errors).max()
        gaps = (other.centre - self.centre)[uncertain] / self.errors[uncertain]
        return bool(gaps @ gaps <= _AGREEMENT**2 * len(gaps))


def _local_fit(values: Array, offsets: Array, radii: Array) -> _LocalFit:
    """Far from the centre the residuals are larger, so those draws count for less."""
    design = np.column_stack([np.ones(len(offsets)), offsets])
    weighted = design.T / (4 + radii**2)
    smoother = np.linalg.pinv(weighted @ design, hermitian=True) @ weighted
    coefficients = smoother @ values
    residuals = values - design @ coefficients
    return _LocalFit(coefficients[0], np.sqrt(smoother[0] ** 2 @ residuals**2), residuals)


def _rescaled(residuals: Array, radii: Array, radius: float) -> Array:
    sizes = np.abs(residuals)
    common = (sizes / np.maximum(sizes.mean(axis=0), 1e-300)).mean(axis=1)
    distances = radii - radii.mean()
    slope = max(distances @ common / (distances @ distances), 0.0) / common.mean()
    spreads = np.maximum(1 + slope * distances, 0.25)
    scaled = residuals * (max(1 + slope * (radius - radii.mean()), 0.25) / spreads)[:, None]
    centred: Array = scaled - scaled.mean(axis=0)
    return centred


def moved_onto(values: Array, drivers: Array, target: Array) -> Array:
    """Draws of `values`, [draw, series], given that their `drivers`, [draw, k], equal `target`."""
    middle = np.median(drivers, axis=0)
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(drivers.T)))
    whitener = axes / np.sqrt(np.maximum(variances, 1e-12 * variances.max()))
    places = (drivers - middle) @ whitener
    aim = (target - middle) @ whitener
    order = np.argsort(((places - aim) ** 2).sum(axis=1), kind="stable")
    radii = np.linalg.norm(places, axis=1)
    size = min(max(_NEAREST, _DRAWS_A_DRIVER * len(target)), len(values))

    def fit_of(count: int) -> _LocalFit:
        near = order[:count]
        return _local_fit(values[near], places[near] - aim, radii[near])

    fits = [fit_of(size)]
    while len(fits[-1].residuals) < len(values):
        wider = fit_of(_GROWTH * len(fits[-1].residuals))
        if not all(narrower.admits(wider) for narrower in fits):
            break
        fits.append(wider)
    spread = _rescaled(fits[0].residuals, radii[order[:size]], float(np.linalg.norm(aim)))
    return fits[-1].centre + spread
