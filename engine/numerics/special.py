"""Special functions for use inside kernels, where scipy's do not compile."""

import math

import numpy as np

from engine.numerics.compiling import Array, brief, kernel

_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD
_LOG_TWO = math.log(2.0)
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(13))
# Added to a whole number, it leaves that number, with the exponent's bias, in the lowest bits.
_TO_LOW_BITS = 1.5 * 2**52 + 1023


@brief
def average(values: Array) -> float:
    total = 0.0
    for t in range(values.size):
        total += values[t]
    return total / values.size


@kernel
def vector_log(x: float) -> float:
    """ln x for normal positive x. Unlike libm's, it has no branch, so loops over it vectorise."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _BITS_OF_ROOT_HALF) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1.0) / (mantissa + 1.0)  # ln m = 2 atanh s, with |s| < 0.172
    w = s * s
    w2 = w * w  # Estrin's scheme: its terms do not wait for each other, as Horner's do.
    w4 = w2 * w2
    low = (1 / 3 + w * (1 / 5)) + w2 * (1 / 7 + w * (1 / 9))
    high = (1 / 11 + w * (1 / 13)) + w2 * (1 / 15 + w * (1 / 17) + w2 * (1 / 19))
    series = 1.0 + w * (low + w4 * high)
    # Only AVX-512 converts vectors of 64-bit integers.
    logarithm: float = np.float64(np.int32(exponent)) * _LOG_TWO + 2.0 * s * series
    return logarithm if x < math.inf else x


@kernel
def vector_exp(x: float) -> float:
    """exp x for |x| < 700, without branches."""
    exponent = np.rint(x * (1 / _LOG_TWO))
    r = x - exponent * _LOG_TWO
    r2 = r * r
    r4 = r2 * r2
    c = _EXP_SERIES
    low = (c[1] + r * c[2]) + r2 * (c[3] + r * c[4])
    middle = (c[5] + r * c[6]) + r2 * (c[7] + r * c[8])
    high = (c[9] + r * c[10]) + r2 * (c[11] + r * c[12])
    series = 1.0 + r * (low + r4 * (middle + r4 * high))
    power = np.float64(exponent + _TO_LOW_BITS).view(np.int64) << 52
    return float(series * np.int64(power).view(np.float64))


@kernel
def digamma(x: float) -> float:
    """For x > 0: shift upwards, then the asymptotic series."""
    shift = 0.0
    while x < 12.0:
        shift -= 1.0 / x
        x += 1.0
    w = 1.0 / (x * x)
    series = w * (1 / 12 - w * (1 / 120 - w * (1 / 252 - w * (1 / 240 - w * (1 / 132)))))
    return shift + math.log(x) - 0.5 / x - series


@kernel
def unit_t_constant(nu: float) -> tuple[float, float]:
    """Log density at zero of the Student t with variance 1, and its derivative in nu."""
    value = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * (nu - 2))
    slope = 0.5 * (digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / (nu - 2))
    return value, slope


@kernel
def log_t_constant(nu: float) -> float:
    """Log density at zero of the plain Student t."""
    return math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * nu)


@kernel
def _beta_fraction(a: float, b: float, x: float) -> float:
    """The continued fraction of the incomplete beta function (DLMF 8.17.22), by Lentz's method."""
    numerator = 1.0
    denominator = 0.0
    value = 1.0
    for n in range(1, 1000):
        m = n // 2
        term = -(a + m) * (a + b + m) if n % 2 else m * (b - m)
        term *= x / ((a + n - 1) * (a + n))
        numerator, denominator = 1 + term / numerator, 1 / (1 + term * denominator)
        value *= numerator * denominator
        if abs(numerator * denominator - 1) < 1e-15:
            break
    return 1 / value


@kernel
def log_t_cdf(x: float, nu: float) -> float:
    log_density = log_t_constant(nu) - (nu + 1) / 2 * math.log1p(x * x / nu)
    if x * x < 3:
        return math.log(
            0.5 + x * math.exp(log_density) * _beta_fraction(0.5, nu / 2, x * x / (nu + x * x))
        )
    log_tail = log_density + math.log(abs(x) / nu * _beta_fraction(nu / 2, 0.5, nu / (nu + x * x)))
    return log_tail if x < 0 else math.log1p(-math.exp(log_tail))
