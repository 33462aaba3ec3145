"""The fitted copula."""

import pandas as pd

from engine.study.model.fit import FittedModel
from engine.views import words
from engine.views.blocks import Block, Finding, Metrics, Note, Table
from engine.views.dependence import kendall_tau
from engine.views.dependence.heatmaps import heatmap
from engine.views.model import copula_details, margins

_MEANINGS = {
    "a": "How strongly one period's moves change the correlations",
    "b": "How much of the last correlations carries over",
    "nu": "Degrees of freedom: the lower, the more extremes coincide",
    "gamma": "Skew: below 0, falls come together more than rises",
    "g": "How much more a joint fall changes them",
    "h": "The weight of the long-run correlations",
    "market_g": "How strongly a broad fall raises the market-wide variance",
    "market_h": "How much of that rise carries over",
    "factor_nu": "The factor's degrees of freedom: the lower, the more broad crashes",
    "factor_skew": "The factor's skew: below 0, broad falls outdo broad rises",
    "coupling": "How much the series scatter when the factor moves far",
    "omega": "The constant in the recursion",
    "beta": "How much of the last value carries over",
    "alpha": "How strongly the latest periods change the dependence",
    "delta": "With theta, it sets the two tails",
    "upper": "The upper tail coefficient",
    "lower": "The lower tail coefficient",
    "rho": "The correlation of every pair",
    "theta": "Strength of dependence",
    "nu_omega": "The constant in the recursion of nu",
    "nu_a": "How strongly one period changes nu",
    "nu_b": "How much of the last nu carries over",
}


def _parameters(result: FittedModel) -> Table:
    params = result.params.rename_axis("Parameter")
    meanings = [_MEANINGS.get(name.split()[0].rstrip("0123456789"), "") for name in params.index]
    table = pd.DataFrame({"Estimate": params, "Meaning": meanings})
    return Table("Copula parameters", table, 4, significant=True)


def _finding(result: FittedModel) -> Finding:
    pairs = result.long_run_pairs
    lowest = pairs.ranked.iloc[-1]
    highest = pairs.ranked.iloc[0]
    text = f"Under the {result.label} copula, long-run Kendall's tau is {pairs.average:z.2f}"
    if highest - lowest > 0.005:
        text += f" on average, from {lowest:z.2f} to {highest:z.2f}"
    text += f". {result.model.family.summary.replace('It', 'This copula', 1)}"
    if periods := result.half_life:
        text += f" A shift in dependence halves in {words.duration(periods, result.panel.period)}."
    return Finding(text)


def copula(result: FittedModel) -> list[Block]:
    fit = result.copula
    metrics = {"Copula log-likelihood": f"{fit.loglik:z,.1f}"}
    if fit.likelihood.startswith("full"):
        metrics["With the margins"] = f"{result.loglik:,.1f}"
    score = f" The log-likelihood is the {fit.likelihood}." * (fit.likelihood != fit.estimator)
    metrics["Parameters"] = f"{fit.process.parameter_count:,}"
    metrics["Converged"] = words.yes_or_no(result.converged)
    return [
        _finding(result),
        Metrics(metrics),
        *heatmap(result.long_run_pairs, "Long-run Kendall's tau", "Kendall's tau"),
        *([_parameters(result)] if fit.params else []),
        Note(f"Estimated by {fit.estimator}, on the grades that the margins give.{score}"),
        *copula_details.describe(result),
    ]


def errors(result: FittedModel) -> list[Block]:
    if result.errors is None:
        return []
    if result.errors.empty:
        return [Note("This copula has no standard errors to show.")]
    table = result.errors.set_axis(["Estimate", "Standard error"], axis=1).rename_axis("Parameter")
    method = "They take the margins and any earlier step as known, and so are too small."
    if result.error_replicates:
        method = (
            f"They come from fitting margins and copula again to {result.error_replicates} histories "
            "drawn from the model, and include the estimates' bias; the sandwich stands where it is "
            "larger. Two of them either way make a rough 95% interval, if the model is right."
        )
    return [
        Table("Standard errors", table, 4, significant=True),
        Note(f"{method} A blank is a parameter at a bound."),
    ]


def describe(result: FittedModel) -> list[Block]:
    blocks = margins.describe(result.margins)
    if len(result.panel.names) > 1:
        blocks += copula(result) + errors(result)
        blocks += kendall_tau.pairs_on(result.last_pairs, result.panel.returns.index[-1])
    return blocks
