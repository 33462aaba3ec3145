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
    alpha = p.get("alpha", 0)
    gamma = p.get("gamma", 0)
    beta = p.get("beta", 0)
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


def dcc_correlations(scores, a, b, nu, g=0, h=None):
    """One matrix a day, and the forecast."""
    shocks = copula_quantiles(scores, nu) * np.sqrt(1 - 2 / nu)
    falls = shocks * (shocks < 0)
    target = shocks.T @ shocks / len(shocks)
    constant = ((1 - a - b) if h is None else h) * target - g * falls.T @ falls / len(shocks)
    qs = [target]
    for x, n in zip(shocks, falls, strict=True):
        qs.append(constant + a * np.outer(x, x) + g * np.outer(n, n) + b * qs[-1])
    return np.array([unit_diagonal(q) for q in qs])


def equicorrelation_update(x):
    return (np.outer(x, x).sum() - x @ x) / ((len(x) - 1) * (x @ x))


def tse_tsui_correlations(x, a, b, target, window):
    matrices = [target] * window
    for t in range(window, len(x) + 1):
        local = unit_diagonal(x[t - window : t].T @ x[t - window : t])
        matrices.append((1 - a - b) * target + a * local + b * matrices[-1])
    return np.array(matrices)


def correlations(dynamics, scores, p, nu, groups, first):
    """From the published recursions, the named parameters, and the first day's matrix."""
    x = copula_quantiles(scores, nu)
    if dynamics == "tse-tsui":
        return tse_tsui_correlations(x, p["a"], p["b"], first, 5)
    if dynamics == "block-dcc":
        a, b = (np.sqrt([p[f"{name} ({group})"] for group in groups]) for name in "ab")
        return dcc_correlations(scores, np.outer(a, a), np.outer(b, b), nu)
    if dynamics.endswith("dcc"):
        return dcc_correlations(scores, p["a"], p["b"], nu, p.get("g", 0), p.get("h"))
    rhos = [p.get("rho", first[0, 1])]
    for day in x if dynamics == "logistic-deco" else scores:
        drift = p.get("omega", 0) + p.get("a", 0) * equicorrelation_update(day)
        if dynamics == "logistic-deco":
            shrunk = np.exp(-drift - p["b"] * np.log((1 + rhos[-1]) / (1 - rhos[-1])))
            rhos.append((1 - shrunk) / (1 + shrunk))
        else:
            rhos.append(drift + p.get("b", 1) * rhos[-1])
    return np.array([rho + (1 - rho) * np.eye(x.shape[1]) for rho in rhos])


def dynamic_logpdf(scores, correlations, nu):
    days = zip(copula_quantiles(scores, nu), correlations[: len(scores)], strict=True)
    return np.array([elliptical_logpdf(x, correlation, nu) for x, correlation in days])


def gradient(function, point, step=1e-6):
    steps = step * np.eye(len(point))
    return np.array([(function(point + s) - function(point - s)) / (2 * step) for s in steps])
