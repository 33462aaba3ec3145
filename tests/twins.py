"""Slow, obvious versions of the engine's formulas. They share no code with it."""

import numpy as np
from scipy import signal, special, stats


def unit_t(nu):
    return stats.t(nu, scale=np.sqrt((nu - 2) / nu))


def fernandez_steel_logpdf(z, nu, skew):
    absolute = 2 * np.sqrt(nu - 2) / (nu - 1) / special.beta(0.5, nu / 2)
    mean = absolute * (skew - 1 / skew)
    spread = np.sqrt((1 - absolute**2) * (skew**2 + skew**-2) + 2 * absolute**2 - 1)
    y = mean + spread * z
    return np.log(2 * spread / (skew + 1 / skew)) + unit_t(nu).logpdf(y / skew ** np.sign(y))


def garch_filter(returns, p):
    """The residuals, and the variances with one forecast at the end."""
    alpha, gamma, beta = p.get("alpha", 0), p.get("gamma", 0), p.get("beta", 0)
    ar, ma = ([p.get(f"{name}{lag}", 0) for lag in (1, 2)] for name in ("phi", "theta"))
    residuals = signal.lfilter([1, -ar[0], -ar[1]], [1, *ma], returns - p.get("mu", 0))
    variances = [p["omega"] + (alpha + gamma / 2 + beta) * returns.var()]
    for e in residuals:
        variances.append(p["omega"] + (alpha + gamma * (e < 0)) * e**2 + beta * variances[-1])
    return residuals, np.array(variances)


def margin_loglik(returns, p):
    residuals, variances = garch_filter(returns, p)
    sigma = np.sqrt(variances[:-1])
    if "skew" in p:
        density = fernandez_steel_logpdf(residuals / sigma, p["nu"], p["skew"])
    else:
        density = (unit_t(p["nu"]) if "nu" in p else stats.norm).logpdf(residuals / sigma)
    return (density - np.log(sigma)).sum()


def copula_quantiles(scores, nu):
    return (
        scores if np.isinf(nu) else -np.sign(scores) * stats.t.ppf(stats.norm.sf(abs(scores)), nu)
    )


def elliptical_logpdf(x, correlation, nu):
    if np.isinf(nu):
        return stats.multivariate_normal(cov=correlation).logpdf(x) - stats.norm.logpdf(x).sum(-1)
    return stats.multivariate_t(shape=correlation, df=nu).logpdf(x) - stats.t.logpdf(x, nu).sum(-1)


def unit_diagonal(q):
    return q / np.sqrt(np.outer(np.diag(q), np.diag(q)))


def dcc_correlations(scores, a, b, nu):
    """One matrix a day, and the forecast."""
    shocks = copula_quantiles(scores, nu) * np.sqrt(1 - 2 / nu)
    target = shocks.T @ shocks / len(shocks)
    qs = [target]
    for x in shocks:
        qs.append((1 - a - b) * target + a * np.outer(x, x) + b * qs[-1])
    return np.array([unit_diagonal(q) for q in qs])


def dynamic_logpdf(scores, correlations, nu):
    days = zip(copula_quantiles(scores, nu), correlations[: len(scores)], strict=True)
    return np.array([elliptical_logpdf(x, correlation, nu) for x, correlation in days])


def gradient(function, point, step=1e-6):
    steps = step * np.eye(len(point))
    return np.array([(function(point + s) - function(point - s)) / (2 * step) for s in steps])
