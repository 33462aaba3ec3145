"""What only some copulas have to show. Each function gives None for the others."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.errors import listing
from engine.core.warnings import StudyWarning, warning
from engine.dependence.selection.significance import SIGNIFICANCE, Verdict, chi_square
from engine.dependence.selection.uniformity import uniformity_p_values
from engine.models.copulas.dynamic.moving_nu import MovingNu
from engine.models.copulas.dynamic.sequential import NO_SCENARIOS, Link, Sequential, validity
from engine.models.copulas.elliptical import Profile
from engine.models.copulas.fit import CopulaFit
from engine.models.copulas.grouped import GroupedT
from engine.models.copulas.student import StudentFamily
from engine.models.copulas.vine import Vine
from engine.models.fitting import Fit
from engine.numerics.coordinates import MAX_NU, MIN_NU
from engine.study import fits
from engine.study.context import Context

_MAX_SERIES_PROFILE = 100


def nu_profile(context: Context) -> pd.Series | None:
    """The log-likelihood less its maximum, by nu."""
    fit = fits.fit(context)
    family = context.model.family
    # Drawn scores would make the profile narrower than the data does.
    static = context.model.dynamics == "static" and not context.panel.ragged
    affordable = 1 < len(fit.margins) <= _MAX_SERIES_PROFILE
    if not (isinstance(family, StudentFamily) and static and affordable):
        return None

    def trace(_: object) -> pd.Series:
        profile = Profile(family, fit.scores, fits.fit_options(context))
        factors = np.exp(0.7 * np.sinh(np.linspace(-2, 2, 17)) / math.sinh(2))
        nus = np.unique((fit.copula.params["nu"] * factors).clip(MIN_NU, MAX_NU))
        values = [profile.at([1 / nu]).logpdf(fit.scores).sum() - fit.copula.loglik for nu in nus]
        return pd.Series(values, nus, name=family.label)

    return context.cached("profile likelihood", fits.identity(context), trace)


def first_tree(fit: Fit) -> pd.DataFrame | None:
    vine = fit.copula.process.long_run
    if not isinstance(vine, Vine):
        return None
    names = list(fit.margins)
    rows = [
        (names[edge.first], names[edge.second], edge.family, edge.tau, edge.lower, edge.upper)
        for edge in vine.first_tree
    ]
    return pd.DataFrame(rows, columns=["first", "second", "copula", "tau", "lower", "upper"])


def nu_by_group(fit: Fit) -> pd.Series | None:
    copula = fit.copula.process.long_run
    return pd.Series(copula.groups.nus).sort_values() if isinstance(copula, GroupedT) else None


def nu_path(fit: Fit) -> pd.Series | None:
    if not isinstance(process := fit.copula.process, MovingNu):
        return None
    path = pd.Series(process.nu_path(fit.scores)[:-1], fit.returns.index, name="nu")
    return path[fit.returns.count(axis=1) > 1]


def likelihood_ratio(fit: CopulaFit) -> tuple[str, Verdict] | None:
    """A special case of the copula, and its test."""
    if fit.restricted is None:
        return None
    hypothesis, loglik, freedom = fit.restricted
    return hypothesis, chi_square(2 * (fit.loglik - loglik), freedom)


@dataclass(frozen=True)
class Validity:
    """How far one step's cdf is from a copula's."""

    step: str
    series: str
    negative_probability: float
    mean_grade: float


@warning
class NotACopula(StudyWarning):
    checked: Validity | None

    topic = "the sequential model"

    @property
    def sentence(self) -> str:
        if not (checked := self.checked):
            return NO_SCENARIOS
        return (
            f"{NO_SCENARIOS} Checked on {checked.step}: the cdf gives "
            f"{checked.negative_probability:.2%} of negative probability, where a copula has none, "
            f"and its pseudo-density puts the mean grade of {checked.series} at "
            f"{checked.mean_grade:.2f}, where a copula has 0.50."
        )


@dataclass(frozen=True, eq=False)
class SequentialSteps:
    """The sequential model's steps, and one Tse-Tsui t copula as their rival."""

    pairs: pd.DataFrame
    compounds: pd.DataFrame
    failed: int
    validity: Validity | None
    parameter_count: int
    joint_tenth: float
    """The chance that all series are in their worst tenth."""
    rival_params: dict[str, float]
    rival_parameter_count: int
    rival_joint_tenth: float


def _step_tests(process: Sequential, scores: np.ndarray) -> pd.DataFrame:
    rows = []
    for link, (u, v, rho) in process.trace(scores).items():
        given = process.pieces[link].given_second(u.clip(1e-10), v.clip(1e-10), rho[:-1])
        p_values = uniformity_p_values(given, v)
        rows.append({"KS p": p_values.pop("KS"), "Lowest F-test p": min(p_values.values())})
    return pd.DataFrame(rows)


def sequential_steps(context: Context) -> SequentialSteps | None:
    fit = fits.fit(context)
    if not isinstance(process := fit.copula.process, Sequential):
        return None
    names = context.panel.names

    def title(link: Link) -> str:
        return f"{names[link[0]]} with {listing((names[k] for k in link[1]), 4)}"

    real = fit.scores[fit.returns.index.isin(context.panel.shared_dates())]
    tests = context.cached(
        "Rosenblatt tests", (fits.identity(context), "steps"), lambda _: _step_tests(process, real)
    )
    table = pd.DataFrame([piece.params for piece in process.pieces.values()]).join(tests)
    table.index = pd.Index(map(title, process.pieces), name="Step")
    paired = np.array([len(rest) == 1 for _, rest in process.pieces])
    checked = None
    if not paired.all():
        link = next(link for link in process.pieces if len(link[1]) == 2)
        inner = process.pieces[link[1][0], link[1][1:]]
        checked = Validity(title(link), names[link[0]], *validity(inner, process.pieces[link]))
    memory = max(context.model.memory, len(names)) if context.model.memory else 0
    rival_model = replace(context.model.with_copula("t", "tse-tsui"), memory=memory)
    rival = fits.fit(context.using(rival_model)).copula
    corner = np.full(len(names), 0.1)
    return SequentialSteps(
        pairs=table[paired].drop(columns=["alpha", "beta"]),
        compounds=table[~paired],
        failed=int((tests["KS p"] < SIGNIFICANCE).sum()),
        validity=checked,
        parameter_count=process.parameter_count,
        joint_tenth=process.long_run.cdf(corner)[0],
        rival_params=rival.params,
        rival_parameter_count=rival.process.parameter_count,
        rival_joint_tenth=rival.process.long_run.cdf(corner)[0],
    )
