"""Standard normal and multivariate t draws, by Box and Muller's transform."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


def spherical_draws(
    rng: np.random.Generator,
    rows: int,
    columns: int,
    nu: float = math.inf,
    dtype: DTypeLike = np.float64,
) -> NDArray[Any]:
    """Standard normals; with a finite `nu`, each column is one draw of an uncorrelated multivariate t.

    Unlike `rng.standard_normal`, a seed gives the same draws in single and in double precision.
    """
    uniforms = rng.random((2, (rows * columns + 1) // 2))
    # In place, since new arrays of this size cost more than the arithmetic.
    radius, angle = normals = np.empty(uniforms.shape, dtype)
    np.subtract(1, uniforms[0], out=radius)
    np.subtract(uniforms[1], 0.5, out=angle)
    del uniforms
    length = np.sqrt(-2 * np.log(radius))
    angle *= 2 * math.pi
    np.cos(angle, out=normals[0])
    np.sin(angle, out=normals[1])
    normals *= length
    draws = normals.reshape(-1)[: rows * columns].reshape(rows, columns)
    if math.isfinite(nu):
        draws *= np.sqrt(nu / rng.chisquare(nu, columns)).astype(dtype)
    return draws
