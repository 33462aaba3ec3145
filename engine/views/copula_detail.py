"""What only some copulas have to show."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.copulas.dynamic.moving_nu import MovingNu
from engine.copulas.dynamic.sequential import NO_SCENARIOS, Link, Sequential, validity
from engine.copulas.elliptical import Profile
from engine.copulas.grouped import GroupedT
from engine.copulas.student import StudentFamily
from engine.copulas.vine import Vine
from engine.errors import listing
from engine.figures import curves, distributions, history, network, theme
from engine.numerics.coordinates import MAX_NU, MIN_NU
from engine.selection.significance import SIGNIFICANCE, chi_square
from engine.selection.uniformity import uniformity_p_values
from engine.study import Study
from engine.views import words
from engine.views.blocks import Block, Caution, Chart, Note, Table

_MAX_SERIES_PROFILE = 100
_TWO_SIGMA = 1.92  # Half the 95% point of a chi-square with one degree of freedom


def _nu_profile(study: Study) -> list[Block]:
    fit, family = study.fit, study.model.family
    if (
        not isinstance(family, StudentFamily)
        or study.model.dynamics != "static"
        or len(fit.margins) > _MAX_SERIES_PROFILE
    ):
        return []
    best = fit.copula.params["nu"]

    def trace(_: object) -> pd.DataFrame:
        profile = Profile(family, fit.scores, study.settings)
        nus = np.unique(
            (best * np.exp(0.7 * np.sinh(np.linspace(-2, 2, 17)) / math.sinh(2))).clip(
                MIN_NU, MAX_NU
            )
        )
        values = [profile.at([1 / nu]).logpdf(fit.scores).sum() - fit.copula.loglik for nu in nus]
        return pd.DataFrame({"Student t": values}, nus)

    curve = study.cached("profile likelihood", study.identity, trace)
    axes = theme.axis("nu"), theme.axis("Log-likelihood, less its maximum")
    cut = [distributions.rule(y=-_TWO_SIGMA)]
    return [
        Chart(
            "Profile likelihood of nu",
            lambda: curves.curves(curve, *axes, height=330).update_layout(shapes=cut),
        ),
        Note("Values of nu above the dashed line form a 95% confidence interval."),
    ]


def _vine(study: Study) -> list[Block]:
    vine, names = study.fit.copula.process.long_run, study.panel.names
    if not isinstance(vine, Vine):
        return []
    edges = vine.first_tree
    table = pd.DataFrame(
        [(edge.family, edge.tau, edge.lower, edge.upper) for edge in edges],
        pd.Index([f"{names[edge.first]} and {names[edge.second]}" for edge in edges], name="Pair"),
        ["Copula", "Kendall's tau", "Lower tail", "Upper tail"],
    )
    links = [(names[edge.first], names[edge.second], edge.family, edge.tau) for edge in edges]
    return [
        Chart("The vine's first tree", lambda: network.tree(links)),
        Table("Pairs of the first tree", table, 2),
    ]


def _grouped(study: Study) -> list[Block]:
    copula = study.fit.copula.process.long_run
    if not isinstance(copula, GroupedT):
        return []
    nus = pd.Series(copula.groups.nus).sort_values()
    return [Chart("nu by group", lambda: curves.bars(nus, "nu (lower means more joint extremes)"))]


def _moving_nu(study: Study) -> list[Block]:
    fit = study.fit
    if not isinstance(process := fit.copula.process, MovingNu):
        return []
    path = pd.DataFrame({"nu": process.nu_path(fit.scores)[:-1]}, fit.returns.index)
    return [
        Chart("nu through time", lambda: history.lines(path, {"nu": theme.BLUE}, "nu", crises=True))
    ]


def _likelihood_ratio(study: Study) -> list[Block]:
    fit = study.fit.copula
    if fit.restricted is None:
        return []
    hypothesis, loglik, freedom = fit.restricted
    test = chi_square(2 * (fit.loglik - loglik), freedom)
    return [
        Note(
            f"The likelihood-ratio test {'rejects' if test.rejects else 'does not reject'} that {hypothesis} "
            f"(statistic {test.statistic:.1f}, {words.p_value(test.p_value or 0)}). The p-value is "
            "approximate, since the restriction lies on a bound."
        )
    ]


def _step_tests(process: Sequential, scores: np.ndarray) -> pd.DataFrame:
    rows = []
    for link, (u, v, rho) in process.trace(scores).items():
        given = process.pieces[link].given_second(u.clip(1e-10), v.clip(1e-10), rho[:-1])
        p_values = uniformity_p_values(given, v)
        rows.append({"KS p": p_values.pop("KS"), "Lowest F-test p": min(p_values.values())})
    return pd.DataFrame(rows)


def _sequential(study: Study) -> list[Block]:
    fit, names = study.fit, study.panel.names
    if not isinstance(process := fit.copula.process, Sequential):
        return []

    def title(link: Link) -> str:
        return f"{names[link[0]]} with {listing((names[k] for k in link[1]), 4)}"

    tests = study.cached(
        "Rosenblatt tests", (study.identity, "steps"), lambda _: _step_tests(process, fit.scores)
    )
    table = pd.DataFrame([piece.params for piece in process.pieces.values()]).join(tests)
    table.index = pd.Index(map(title, process.pieces), name="Step")
    paired = np.array([len(rest) == 1 for _, rest in process.pieces])
    blocks: list[Block] = [
        Table("Pair copulas", table[paired].drop(columns=["alpha", "beta"]), 3, {"nu": 1})
    ]
    limit = NO_SCENARIOS
    if not paired.all():
        link = next(link for link in process.pieces if len(link[1]) == 2)
        negative, mean = validity(process.pieces[link[1][0], link[1][1:]], process.pieces[link])
        limit += (
            f" Checked on {title(link)}: the cdf gives {negative:.2%} of negative probability, "
            f"where a copula has "
            f"none, and its pseudo-density puts the mean grade of {names[link[0]]} at "
            f"{mean:.2f}, where a copula has 0.50."
        )
        blocks.append(Table("Compounding functions", table[~paired], 3, {"nu": 1}))
    rival = study.with_copula("t", "tse-tsui")
    rival = rival.using(
        replace(
            rival.model, memory=max(study.model.memory, len(names)) if study.model.memory else 0
        )
    )
    failed = int((tests["KS p"] < SIGNIFICANCE).sum())
    single, corner = rival.fit.copula, np.full(len(names), 0.1)
    chances = [own.process.long_run.cdf(corner)[0] for own in (fit.copula, single)]
    comparison = (
        f"{failed} of {len(tests)} steps fail the KS test of their conditional grades. One "
        f"Tse-Tsui t copula for all "
        f"series has {listing(f'{k} {words.significant(v, 3)}' for k, v in single.params.items())}, with "
        f"{single.process.parameter_count} parameters against {process.parameter_count}. It "
        f"gives all series a "
        f"{words.significant(100 * chances[1])}% chance of being in their worst tenth together; "
        f"the sequential "
        f"cdf gives {words.significant(100 * chances[0])}%."
    )
    return [Caution(limit), *blocks, Note(comparison)]


_DETAILS: tuple[Callable[[Study], list[Block]], ...] = (
    _vine,
    _grouped,
    _moving_nu,
    _likelihood_ratio,
    _nu_profile,
    _sequential,
)


def describe(study: Study) -> list[Block]:
    return [block for detail in _DETAILS for block in detail(study)]


def errors(study: Study) -> list[Block]:
    fit = study.copula_fit(errors=True)
    found, known = dict(fit.errors), dict(fit.params)
    if isinstance(process := fit.process, Sequential):
        names = study.panel.names
        for (i, rest), solution in process.solutions.items():
            for name in ("rho", "a", "b", "nu") if len(rest) == 1 else ():
                label = f"{name} ({names[i]}, {names[rest[0]]})"
                found[label], known[label] = (
                    solution.errors[name],
                    process.pieces[i, rest].params[name],
                )
    elif len(found) > len(known):  # The rest are correlations, pair by pair.
        rhos = np.sin(np.pi / 2 * process.long_run.tau())[
            np.triu_indices(len(study.panel.names), 1)
        ]
        known |= dict(zip((name for name in found if name not in known), rhos, strict=True))
    if not found:
        return [Note("This copula has no standard errors to show.")]
    table = pd.DataFrame({"Estimate": known, "Standard error": found}).rename_axis("Parameter")
    return [
        Table("Standard errors", table, 4, significant=True),
        Note(
            "They take the margins and any earlier step as known, and so are somewhat too "
            "small. A blank is a parameter at a bound."
        ),
    ]
