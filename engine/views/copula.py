"""The fitted copula."""

import math

import pandas as pd

from engine.copulas import FAMILIES
from engine.copulas.fit import CopulaFit
from engine.dependence.kendall import ranked_pairs
from engine.numerics.coordinates import half_life
from engine.study import Study
from engine.views import heatmaps, words
from engine.views.blocks import Block, Caution, Finding, Metrics, Note, Table

_MEANINGS = {
    "a": "How strongly one day's moves change the correlations",
    "b": "How much of yesterday's correlations carries over",
    "nu": "Degrees of freedom: the lower, the more extremes coincide",
    "g": "How much more a joint fall changes them",
    "h": "The weight of the long-run correlations",
    "omega": "The constant in the recursion",
    "rho": "The correlation of every pair",
    "theta": "Strength of dependence",
    "nu_omega": "The constant in the recursion of nu",
    "nu_a": "How strongly one day changes nu",
    "nu_b": "How much of yesterday's nu carries over",
}


def cautions(label: str, fit: CopulaFit) -> list[Block]:
    phrases = [*fit.notes, *([] if fit.converged else ["the fit did not converge"])]
    return [Caution(f"{label} copula: {words.sentence(phrases, 5)}")] if phrases else []


def parameters(study: Study) -> Table:
    params = study.fit.copula.params
    frame = pd.DataFrame(
        {
            "Estimate": list(params.values()),
            "Meaning": [_MEANINGS.get(name.split()[0].rstrip("0123456789"), "") for name in params],
        },
        pd.Index(list(params), name="Parameter"),
    )
    return Table("Copula parameters", frame, 4, significant=True)


def _finding(study: Study, tau: pd.DataFrame) -> str:
    fit, pairs = study.fit.copula, ranked_pairs(tau)
    text = (
        f"Under the {study.model.copula_label} copula, long-run Kendall's tau is {pairs.mean():.2f}"
    )
    if pairs.max() - pairs.min() > 0.005:
        text += f" on average, from {pairs.min():.2f} to {pairs.max():.2f}"
    text += f". {FAMILIES[study.model.copula].summary}"
    if periods := half_life(fit.process.persistence):
        text += f" A shift in dependence halves in {words.duration(periods, study.panel.period)}."
    return text


def describe(study: Study) -> list[Block]:
    study.require_dependence()
    fit = study.fit.copula
    tau = study.fit.by_pair(fit.process.long_run.tau())
    metrics = {
        "Copula log-likelihood": f"{fit.loglik:,.1f}",
        **(
            {"With the margins": f"{study.fit.loglik:,.1f}"}
            if fit.likelihood.startswith("full")
            else {}
        ),
        "Parameters": f"{fit.process.parameter_count:,}",
        "Converged": "Yes" if fit.converged and math.isfinite(fit.loglik) else "No",
    }
    return [
        Finding(_finding(study, tau)),
        *cautions(study.model.copula_label, fit),
        Metrics(metrics),
        *heatmaps.describe(study.panel, tau, "Long-run Kendall's tau", "Kendall's tau"),
        *([parameters(study)] if fit.params else []),
        Note(
            f"Estimated by {fit.estimator}, on the grades that the margins give. The "
            f"log-likelihood is the {fit.likelihood}."
        ),
    ]
