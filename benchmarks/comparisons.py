"""The same work, as Copulascope and as its peers do it. Each side returns numbers to compare."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

import engine
from benchmarks.panels import stocks
from benchmarks.timing import Work
from engine.dependence.selection.goodness import Bootstrap
from engine.models.copulas import FAMILIES
from engine.models.copulas.fit import FitOptions
from engine.models.fitting import fit_margins
from engine.numerics.compiling import Array
from engine.numerics.ranks import rank_grades, rank_scores
from engine.risk.optimise.opportunities import Opportunities
from engine.runtime.parallel import Threads, single_threaded_blas

TRIO = ["JPM", "BAC", "XOM"]


def _warmed(work: Work) -> Work:
    work()
    return work


def our_margins() -> Work:
    returns = stocks()
    choices = engine.Model.preset("classic").margins_for(list(returns))
    return _warmed(lambda: [margin.loglik for margin in fit_margins(returns, choices, Threads())])


def multiarch_margins() -> Work:
    from multiarch import UnivariateSpec, fit_univariate

    columns = stocks().to_numpy().T.copy()
    spec = UnivariateSpec(vol="gjr", dist="t")
    return _warmed(lambda: [fit_univariate(y, spec, compute_cov=False).loglik for y in columns])


def arch_margins() -> Work:
    from arch import arch_model

    models = [arch_model(y, o=1, dist="t") for y in stocks().to_numpy().T.copy()]
    return _warmed(lambda: [model.fit(disp="off").loglikelihood for model in models])


def our_fit() -> Work:
    returns = stocks()
    return _warmed(
        lambda: list(engine.fit(returns, engine.Model.preset("classic")).copula.params.values())
    )


def multiarch_fit() -> Work:
    from multiarch import DCC

    model = partial(DCC, vol="gjr", dist="t", copula="t")
    model(stocks().iloc[:300, :3]).fit(se=None)
    return lambda: model(stocks()).fit(se=None).corr_params


def our_static_t() -> Work:
    scores = rank_scores(stocks().to_numpy())

    def work() -> list[float]:
        with single_threaded_blas():
            return [FAMILIES["t"].fit(scores).loglik]

    return _warmed(work)


def pyscarcopula_static_t() -> Work:
    from pyscarcopula import StudentCopula

    grades = rank_grades(stocks().to_numpy())
    copula = partial(StudentCopula, corr_mode="cholesky", allow_large_cholesky=True)
    copula(d=3).fit(grades[:300, :3])
    return lambda: [copula(d=20).fit(grades).log_likelihood]


def our_replicate(family: str) -> Work:
    """A replicate's work, ranks to statistic, on the same sample for both sides."""
    sample = stocks()[TRIO].to_numpy()
    rng = np.random.default_rng(0)
    bootstrap = Bootstrap(FAMILIES[family], FitOptions(tuple(TRIO)), ("Sn",), 0)
    return _warmed(lambda: bootstrap.measure(sample, rng)[1])


def rcopula_replicate(family: str) -> Work:
    import rcopula

    sample = stocks()[TRIO].to_numpy()
    copula = (
        rcopula.StudentCopula(dim=3, dispstr="un") if family == "t" else rcopula.GumbelCopula(dim=3)
    )

    def work() -> list[float]:
        grades = rcopula.pseudo_obs(sample)
        fitted = rcopula.fit(copula, grades, estimate_variance=False).copula
        return [rcopula.gof_statistic(grades, fitted)]

    return work


def _scenarios() -> Array:
    """Resampled days with a little noise, as simple returns."""
    rng = np.random.default_rng(0)
    values = stocks().to_numpy()
    return np.expm1((rng.choice(values, 10_000) + 0.3 * rng.standard_normal((10_000, 20))) / 100)


def our_cvar() -> Work:
    choices = Opportunities(_scenarios())
    return _warmed(lambda: [choices.cvar(choices.min_cvar(0.95)[0], 0.95)])


def skfolio_cvar() -> Work:
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk

    scenarios = _scenarios()
    optimiser = MeanRisk(risk_measure=RiskMeasure.CVAR, cvar_beta=0.95)
    return _warmed(lambda: [optimiser.fit_predict(scenarios).cvar])


@dataclass(frozen=True)
class Comparison:
    title: str
    ours: Callable[[], Work]
    peers: dict[str, Callable[[], Work]]
    """The fastest sets the ratio."""
    compared: str
    tolerance: float
    """On the largest relative gap between the two sides' numbers."""


COMPARISONS = {
    # The peers start the variance recursion otherwise, which moves a likelihood by about a point.
    "margins": Comparison(
        "20 GJR-t margins",
        our_margins,
        {"multiarch": multiarch_margins, "arch": arch_margins},
        "log-likelihoods",
        5e-4,
    ),
    "fit": Comparison(
        "Margins and DCC t copula", our_fit, {"multiarch": multiarch_fit}, "a, b, nu", 0.01
    ),
    "static-t": Comparison(
        "Static t copula",
        our_static_t,
        {"pyscarcopula": pyscarcopula_static_t},
        "log-likelihood",
        1e-6,
    ),
    # The peer's t cdf is itself simulated.
    "sn-t": Comparison(
        "Sn replicate, t",
        partial(our_replicate, "t"),
        {"rcopula": partial(rcopula_replicate, "t")},
        "Sn",
        0.01,
    ),
    "sn-gumbel": Comparison(
        "Sn replicate, Gumbel",
        partial(our_replicate, "gumbel"),
        {"rcopula": partial(rcopula_replicate, "gumbel")},
        "Sn",
        1e-3,
    ),
    "cvar": Comparison("Minimum CVaR", our_cvar, {"skfolio": skfolio_cvar}, "CVaR", 1e-6),
}
