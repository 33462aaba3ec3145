"""The pair families' densities, and the recursions that move their parameters.

A family has a code and two parameters. Clayton and Gumbel are limits of BB1, and Joe is one of BB7.
A day is (ln u, ln v, ln(1 - u), ln(1 - v)), which keeps its precision in both tails; for an
elliptical copula it is the two quantiles. One file holds all, since kernels call only their own.
"""

import math

import numpy as np

from engine.numerics.compiling import Array, kernel

GAUSSIAN, STUDENT, CLAYTON, GUMBEL, JOE, FRANK, PLACKETT, BB1, BB7, SJC = range(10)
FORCING_DAYS = 10
Day = tuple[float, float, float, float]
Terms = tuple[float, float, float, float]
"""The log density, P(V <= v | U = u), the cdf, and 1 less the cdf."""

_LIMIT = 1e-7
_FARTHEST = 37.0
_NUDGE = 1e-3
_LN2 = math.log(2)


@kernel
def _log_sum(x: float, y: float) -> float:
    return max(x, y) + math.log1p(math.exp(-abs(x - y)))


@kernel
def _log_expm1(x: float) -> float:
    return x if x > 36 else math.log(math.expm1(x))


@kernel
def _bb1(theta: float, delta: float, day: Day) -> Terms:
    x, y = delta * _log_expm1(-theta * day[0]), delta * _log_expm1(-theta * day[1])
    s = _log_sum(x, y)
    base = _log_sum(0.0, s / delta)
    given = (1 / delta - 1) * (s - x) - (1 / theta + 1) * base - (theta + 1) * day[0]
    mixed = _log_sum(
        math.log(theta * (delta - 1) + 1e-300), math.log(theta * delta + 1) + s / delta
    )
    density = given + mixed - base - s + (1 - 1 / delta) * y - (theta + 1) * day[1]
    return density, math.exp(given), math.exp(-base / theta), -math.expm1(-base / theta)


@kernel
def _bb7_generator(theta: float, delta: float, log_rest: float) -> float:
    power = theta * log_rest
    if power < -30:
        return math.log(delta) + power
    inner = math.log(-math.expm1(power)) if power > -_LN2 else math.log1p(-math.exp(power))
    return _log_expm1(-delta * inner)


@kernel
def _bb7(theta: float, delta: float, rest_u: float, rest_v: float) -> Terms:
    x, y = _bb7_generator(theta, delta, rest_u), _bb7_generator(theta, delta, rest_v)
    s = _log_sum(x, y)
    base = _log_sum(0.0, s)
    rest = s - math.log(delta) if s < -40 else math.log(-math.expm1(-base / delta))
    given = (
        (1 / theta - 1) * rest + (1 / delta + 1) * (_log_sum(0.0, x) - base) + (theta - 1) * rest_u
    )
    mixed = _log_sum(math.log(theta - 1 + 1e-300), math.log(theta * delta + 1) + rest)
    density = (
        given + mixed - rest - base + (1 / delta + 1) * _log_sum(0.0, y) + (theta - 1) * rest_v
    )
    if base > delta:  # The cdf is small, and would be lost beside 1.
        rest = math.log1p(-math.exp(-base / delta))
    return density, math.exp(given), -math.expm1(rest / theta), math.exp(rest / theta)


@kernel
def _sjc(upper: float, lower: float, day: Day) -> Terms:
    own = _bb7(_LN2 / math.log(2 - upper), -_LN2 / math.log(lower), day[2], day[3])
    mirror = _bb7(_LN2 / math.log(2 - lower), -_LN2 / math.log(upper), day[0], day[1])
    below = math.exp(day[0]) + math.exp(day[1]) - mirror[3]
    beyond = math.exp(day[2]) + math.exp(day[3]) - mirror[2]
    density = _log_sum(own[0], mirror[0]) - _LN2
    return density, (own[1] + 1 - mirror[1]) / 2, (own[2] + below) / 2, (own[3] + beyond) / 2


@kernel
def _plackett(theta: float, day: Day) -> Terms:
    u, v = math.exp(day[0]), math.exp(day[1])
    is_high = u + v > 1
    if is_high:  # It is symmetric about the centre.
        u, v = math.exp(day[2]), math.exp(day[3])
    apart = (theta - 1) * (u + v - 2 * u * v)
    root = math.sqrt(1 + 2 * apart + ((theta - 1) * (u - v)) ** 2)
    total = 1 + (theta - 1) * (u + v)
    corner = 2 * theta * u * v / (total + root)
    given = 0.5 - (total - 2 * theta * v) / (2 * root)
    density = math.log(theta * (1 + apart) / root**3)
    if is_high:
        return density, 1 - given, 1 - u - v + corner, u + v - corner
    return density, given, corner, 1 - corner


@kernel
def _frank(theta: float, day: Day) -> Terms:
    """Without its cdf, which no recursion needs."""
    size = max(abs(theta), _LIMIT)
    u, v = math.exp(day[0]), math.exp(day[1] if theta > 0 else day[3])
    first = -math.exp(-size * u) * math.expm1(-size * v)
    total = first - math.exp(-size * v) * math.expm1(-size * (1 - v))
    density = math.log(-size * math.expm1(-size) / total**2) - size * (u + v)
    return density, first / total if theta > 0 else 1 - first / total, math.nan, math.nan


@kernel
def _terms(code: int, a: float, b: float, day: Day) -> Terms:
    if code == SJC:
        return _sjc(a, b, day)
    if code == PLACKETT:
        return _plackett(a, day)
    if code == FRANK:
        return _frank(a, day)
    return _bb7(a, b, day[2], day[3]) if code in (BB7, JOE) else _bb1(a, b, day)


@kernel
def _logs(score: float) -> tuple[float, float]:
    tail = math.erfc(min(abs(score), _FARTHEST) / math.sqrt(2)) / 2
    small, large = math.log(tail), math.log1p(-tail)
    return (small, large) if score < 0 else (large, small)


@kernel
def _day(code: int, x: float, y: float) -> Day:
    if code <= STUDENT:
        return x, y, 0.0, 0.0
    (u, rest_u), (v, rest_v) = _logs(x), _logs(y)
    return u, v, rest_u, rest_v


@kernel
def terms(code: int, a: float, b: float, scores: Array) -> Array:
    """`Terms` as [day, term]."""
    out = np.empty((len(scores), 4))
    for t in range(len(scores)):
        out[t] = _terms(code, a, b, _day(code, scores[t, 0], scores[t, 1]))
    return out


@kernel
def _second(code: int, a: float, b: float, x: float, surprise: float) -> float:
    """The second score, whose grade given the first is that of `surprise`. By Newton's method, held
    inside a bracket."""
    wanted = math.erfc(-surprise / math.sqrt(2)) / 2
    u, rest_u = _logs(x)
    low, high, y = -_FARTHEST, _FARTHEST, 0.6 * x + 0.8 * surprise
    for _ in range(80):
        v, rest_v = _logs(y)
        density, given, _, _ = _terms(code, a, b, (u, v, rest_u, rest_v))
        low, high = (y, high) if given < wanted else (low, y)
        step = (wanted - given) * math.sqrt(2 * math.pi) * math.exp(min(y * y / 2 - density, 300))
        if abs(step) < 1e-5 or high - low < 1e-9:
            return min(max(y + step, low), high)
        moved = y + min(max(step, -1.0), 1.0)
        y = moved if low < moved < high else (low + high) / 2
    return y


@kernel
def correlated(code: int, a: float, b: float, normals: Array) -> Array:
    """From independent normal scores as [draw, 2]."""
    out = normals.copy()
    for k in range(len(out)):
        out[k, 1] = _second(code, a, b, out[k, 0], out[k, 1])
    return out


@kernel
def parameters(code: int, f: float, g: float) -> tuple[float, float]:
    """From the links. With two, those are the logits of the upper and the lower tail coefficient."""
    if code <= STUDENT:
        return math.tanh(f / 2), 0.0
    if code < BB1:
        theta = f if code == FRANK else math.exp(f)
        if code == GUMBEL:
            return _LIMIT, 1 + theta
        return (1 + theta, _LIMIT) if code == JOE else (theta, 1.0)
    upper, lower = 1 / (1 + math.exp(-f)), 1 / (1 + math.exp(-g))
    if code == SJC:
        return upper, lower
    of_upper, of_lower = _LN2 / math.log(2 - upper), -_LN2 / math.log(lower)
    return (of_lower / of_upper, of_upper) if code == BB1 else (of_upper, of_lower)


@kernel
def _log_density(code: int, f: float, g: float, nu: float, day: Day) -> float:
    """An elliptical one lacks its constant and its margins."""
    a, b = parameters(code, f, g)
    if code > STUDENT:
        return _terms(code, a, b, day)[0]
    squares = (day[0] ** 2 - 2 * a * day[0] * day[1] + day[1] ** 2) / (1 - a * a)
    radial = squares if code == GAUSSIAN else (nu + 2) * math.log1p(squares / nu)
    return -(radial + math.log(1 - a * a)) / 2


@kernel
def _score(code: int, f: float, g: float, nu: float, day: Day, of_second: int) -> float:
    slope = 0.0
    for side in range(-1, 2, 2):
        step = side * _NUDGE
        slope += side * _log_density(
            code, f + step * (1 - of_second), g + step * of_second, nu, day
        )
    return slope / (2 * _NUDGE)


@kernel
def information(code: int, f: float, g: float, normals: Array, weights: Array) -> Array:
    """Each link's expected squared score, by quadrature over independent normal scores."""
    a, b = parameters(code, f, g)
    scores = correlated(code, a, b, normals)
    out = np.zeros(2)
    for k in range(len(scores)):
        for link in range(1 + (code >= BB1)):
            day = _day(code, scores[k, 0], scores[k, 1])
            out[link] += weights[k] * _score(code, f, g, 0.0, day, link) ** 2
    return out


@kernel
def _scale(code: int, state: Array, nu: float, link: int, reach: Array, table: Array) -> float:
    """The inverse root of a link's information. `table` has its logarithm on an even grid."""
    if code <= STUDENT:
        square = math.tanh(state[0] / 2) ** 2
        of_rho = 1 + square if code == GAUSSIAN else (nu + 2 + nu * square) / (nu + 4)
        return 2 / math.sqrt(of_rho)
    _, rows, columns = table.shape
    x = (state[0] - reach[0]) / (reach[1] - reach[0]) * (rows - 1)
    y = (state[1] - reach[0]) / (reach[1] - reach[0]) * (columns - 1)
    i, j = min(int(x), rows - 2), min(int(y), columns - 2)
    near = table[link, i, j] + (x - i) * (table[link, i + 1, j] - table[link, i, j])
    far = table[link, i, j + 1] + (x - i) * (table[link, i + 1, j + 1] - table[link, i, j + 1])
    return math.exp(-(near + (y - j) * (far - near)) / 2)


@kernel
def carried(code: int, f: float) -> float:
    """What Patton's recursion carries over: the correlation, a tail coefficient, or else the link."""
    return math.tanh(f / 2) if code <= STUDENT else 1 / (1 + math.exp(-f)) if code >= BB1 else f


@kernel
def _advance(
    code: int,
    by_score: bool,
    weights: Array,
    nu: float,
    reach: Array,
    table: Array,
    day: Day,
    state: Array,
) -> None:
    """`weights` are omega, beta and alpha for each link. `state` is the two links, the days so far,
    and the last ten forcing terms."""
    count = int(state[2])
    state[2] += 1
    state[3 + count % FORCING_DAYS] = (
        day[0] * day[1] if code <= STUDENT else abs(math.exp(day[0]) - math.exp(day[1]))
    )
    first = second = 0.0
    for link in range(len(weights)):
        if by_score:
            last = state[link]
            news = _score(code, state[0], state[1], nu, day, link)
            news *= _scale(code, state, nu, link, reach, table)
        else:
            last = carried(code, state[link])
            news = state[3:].sum() / min(count + 1, FORCING_DAYS)
        omega, beta, alpha = weights[link, 0], weights[link, 1], weights[link, 2]
        second = min(max(omega + beta * last + alpha * news, reach[0]), reach[1])
        first = first if link else second
    state[0], state[1] = first, second


@kernel
def filtered(
    code: int,
    by_score: bool,
    weights: Array,
    nu: float,
    reach: Array,
    table: Array,
    points: Array,
    state: Array,
) -> tuple[Array, Array]:
    """The links of every day and the one after the last, and each day's log density. `state` moves on."""
    links, densities = np.empty((len(points) + 1, 2)), np.empty(len(points))
    links[0, 0], links[0, 1] = state[0], state[1]
    for t in range(len(points)):
        day = _day(code, points[t, 0], points[t, 1])
        densities[t] = _log_density(code, state[0], state[1], nu, day)
        _advance(code, by_score, weights, nu, reach, table, day, state)
        links[t + 1, 0], links[t + 1, 1] = state[0], state[1]
    return links, densities


@kernel
def paths(
    code: int,
    by_score: bool,
    weights: Array,
    nu: float,
    reach: Array,
    table: Array,
    white: Array,
    today: Array,
) -> Array:
    """From uncorrelated draws as [period, draw, 2]."""
    out = white.copy()
    for draw in range(out.shape[1]):
        state = today.copy()
        for t in range(len(out)):
            a, b = parameters(code, state[0], state[1])
            x, y = out[t, draw, 0], out[t, draw, 1]
            y = a * x + math.sqrt(1 - a * a) * y if code <= STUDENT else _second(code, a, b, x, y)
            out[t, draw, 1] = y
            _advance(code, by_score, weights, nu, reach, table, _day(code, x, y), state)
    return out
