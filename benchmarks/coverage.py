"""How often a copula's estimate is within 1.96 errors of the truth: python -m benchmarks.coverage"""

from dataclasses import replace

import numpy as np
import pandas as pd

import engine
from benchmarks.known import WARM_UP, correlations, with_volatility
from benchmarks.timing import heading, row
from engine.dependence.selection.parameter_errors import parameter_errors
from engine.models.copulas.dynamic.dcc import Dcc
from engine.models.copulas.dynamic.moving import Moving
from engine.models.copulas.student import StudentShape
from engine.models.fitting import fit_copula, generator
from engine.models.specification import Model
from engine.numerics.compiling import Array

SAMPLES = 200
DAYS = 1000
SERIES = 12
NU = 8.0
MARGIN_NU = 6.0
# The model that is fitted, and the true a and b.
DESIGNS = {
    "DCC t, t margins": (Model.preset("classic"), 0.02, 0.96),
    "Static t, ranks": (
        Model.preset("classic", innovations="empirical", dynamics="static"),
        0.0,
        0.0,
    ),
}


def simulated(a: float, b: float, samples: int, days: int) -> Array:
    """GJR-t margins joined by a DCC t copula."""
    shape = StudentShape(NU)
    target = correlations(SERIES) * NU / (NU - 2)
    process = Moving(Dcc.scalar(a, b, target), shape, shape)
    scores = process.simulate(np.zeros((1, SERIES)), WARM_UP + days, samples, generator(1))
    quantiles = StudentShape(MARGIN_NU).quantiles(scores.reshape(-1, SERIES)).reshape(scores.shape)
    innovations = quantiles * np.sqrt((MARGIN_NU - 2) / MARGIN_NU)
    return with_volatility(innovations.swapaxes(0, 1), alpha=0.03, gamma=0.10, beta=0.90)


def estimated(returns: Array, model: Model, seed: int) -> pd.DataFrame:
    """By parameter: the `estimate`, its `sandwich` error and its `bootstrap` error."""
    fit = engine.fit(pd.DataFrame(returns).add_prefix("Series "), model)
    options = model.settings(list(fit.margins), None, seed=seed)
    sandwich = fit_copula(fit.scores, model, replace(options, errors=True)).errors
    bootstrap = parameter_errors(fit, options, sandwich).errors
    columns = {"estimate": fit.copula.params, "sandwich": sandwich, "bootstrap": bootstrap}
    return pd.DataFrame(columns).loc[list(fit.copula.params)]


if __name__ == "__main__":
    heading("Model", "Truth", "Bias", "Spread", "Sandwich", "Covers", "Bootstrap", "Covers")
    for design, (model, a, b) in DESIGNS.items():
        samples = simulated(a, b, SAMPLES, DAYS)
        fits = pd.concat(estimated(sample, model, seed) for seed, sample in enumerate(samples))
        truths = {"a": a, "b": b, "nu": NU}
        for name, own in fits.groupby(level=0):
            misses = own["estimate"] - truths[name]
            cells = [f"{name} {truths[name]:g}", f"{misses.mean():.2g}", f"{misses.std():.2g}"]
            for _, errors in own[["sandwich", "bootstrap"]].items():
                cells += [f"{errors.median():.2g}", f"{(misses.abs() < 1.96 * errors).mean():.1%}"]
            row(design, *cells)
