"""The papers' model, which reference values and closed forms are for."""

from functools import partial

from engine import Model

classic = partial(Model.preset, "classic")
NORMAL = classic(
    mean="zero",
    volatility="constant",
    innovations="normal",
    copula="gaussian",
    dynamics="static",
)
