"""The draws of `normals` in single precision, which fills a SIMD register with twice as many."""

import math

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from engine.numerics.compiling import Array, kernel
from engine.numerics.normals import uniform_draws

Singles = NDArray[float32]

# A plain number in a kernel would turn the arithmetic around it double.
_ONE = float32(1)
_TWO = float32(2)
_LOG_TWO = float32(math.log(2))
_ATANH = tuple(float32(1 / k) for k in (3, 5, 7, 9))
_SINE = tuple(float32(1 / math.factorial(k)) for k in (3, 5, 7, 9))
_COSINE = tuple(float32(1 / math.factorial(k)) for k in (2, 4, 6, 8))
_BITS_OF_ROOT_HALF = 0x3F3504F3


@kernel
def _log(x: float32) -> float32:
    """As `vector_log`."""
    bits = float32(x).view(np.int32)
    exponent = np.int32(np.int32(bits - _BITS_OF_ROOT_HALF) >> 23)
    mantissa = np.int32(bits - (exponent << 23)).view(float32)
    s = (mantissa - _ONE) / (mantissa + _ONE)
    w = s * s
    series = _ONE + w * (_ATANH[0] + w * (_ATANH[1] + w * (_ATANH[2] + w * _ATANH[3])))
    return float32(float32(exponent) * _LOG_TWO + _TWO * s * series)


@kernel
def _box_muller(uniforms: Array, normals: Singles) -> None:
    for k in range(uniforms.shape[1]):
        radius = np.sqrt(-_TWO * _log(float32(1 - uniforms[0, k])))
        # A quarter of the angle, and then two doublings.
        angle = float32(uniforms[1, k] - 0.5) * float32(math.pi / 2)
        w = angle * angle
        sine = angle * (_ONE - w * (_SINE[0] - w * (_SINE[1] - w * (_SINE[2] - w * _SINE[3]))))
        cosine = _ONE - w * (_COSINE[0] - w * (_COSINE[1] - w * (_COSINE[2] - w * _COSINE[3])))
        for _ in range(2):
            sine, cosine = _TWO * sine * cosine, _ONE - _TWO * sine * sine
        normals[0, k] = radius * cosine
        normals[1, k] = radius * sine


def single_spherical_draws(rng: np.random.Generator, rows: int, columns: int, nu: float) -> Singles:
    """The numbers of `spherical_draws`, off by 1e-7 on average."""
    uniforms = uniform_draws(rng, (rows * columns + 1) // 2 * 2).reshape(2, -1)
    normals = np.empty(uniforms.shape, float32)
    _box_muller(uniforms, normals)
    draws = normals.reshape(-1)[: rows * columns].reshape(rows, columns)
    if math.isfinite(nu):
        draws *= np.sqrt(nu / rng.chisquare(nu, columns)).astype(float32)
    return draws
