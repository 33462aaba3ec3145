"""Analytical nonlinear shrinkage (Ledoit and Wolf 2020).

A sample matrix of p series over n days has eigenvalues that are too spread out. Each is replaced by
an estimate of the true variance along its eigenvector:

    lambda / ((pi c lambda f)^2 + (1 - c - pi c lambda H)^2),   c = p / n

f is an Epanechnikov kernel estimate of the eigenvalues' density at lambda, and H is its Hilbert
transform. With more series than days, all null eigenvalues get one value, from H at 0.
"""

import math

import numpy as np

from engine.core.errors import InputError
from engine.numerics.compiling import Array

# With fewer, the kernels reach below 0.
_MIN_OBSERVATIONS = 12
_HALF_WIDTH = math.sqrt(5)
_SERIES = [1 / ((2 * k + 1) * (2 * k + 3)) for k in range(6, -1, -1)]


def _hilbert(offsets: Array) -> Array:
    """Of the kernel, at offsets in half-widths. Far out the closed form cancels to noise, and its
    series takes over."""
    near = np.abs(offsets) < 10
    inverse = 1 / np.where(near, 1.0, offsets)
    values = inverse * np.polyval(_SERIES, inverse**2)
    x = offsets[near]
    ratio = np.maximum(np.abs(1 + x), 1e-300) / np.maximum(np.abs(1 - x), 1e-300)
    values[near] = x / 2 + (1 - x**2) / 4 * np.log(ratio)
    return -3 / (math.pi * _HALF_WIDTH) * values


def shrink_eigenvalues(matrix: Array, observations: int) -> Array:
    """For a sample covariance matrix; `observations` leaves out one for a fitted mean."""
    if observations < _MIN_OBSERVATIONS:
        raise InputError(f"Nonlinear shrinkage needs more than {_MIN_OBSERVATIONS} observations.")
    sizes, directions = np.linalg.eigh(matrix)
    nulls = max(len(matrix) - observations, 0)
    sizes = sizes[nulls:].clip(min=1e-12 * sizes[-1])
    bandwidths = sizes * observations ** (-1 / 3)
    offsets = np.subtract.outer(np.r_[0.0, sizes], sizes) / (_HALF_WIDTH * bandwidths)
    kernels = 0.75 / _HALF_WIDTH * np.maximum(1 - offsets[1:] ** 2, 0)
    density = (kernels / bandwidths).mean(axis=1)
    at_zero, transform = np.split((_hilbert(offsets) / bandwidths).mean(axis=1), [1])
    share = len(sizes) / observations
    pull = math.pi * share * sizes
    shrunk = sizes / ((pull * density) ** 2 + (1 - share - pull * transform) ** 2)
    if nulls:
        shrunk = np.r_[np.repeat(observations / (math.pi * nulls * at_zero), nulls), shrunk]
    rebuilt: Array = (directions * shrunk) @ directions.T
    return (rebuilt + rebuilt.T) / 2
