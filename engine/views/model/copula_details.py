"""What only some copulas have to show."""

import pandas as pd

from engine.core.errors import listing
from engine.figures import curves, distributions, history, network, theme
from engine.study.dependence.pairs import pair_name
from engine.study.model.copula_details import (
    NotACopula,
    SequentialSteps,
    first_tree,
    likelihood_ratio,
    nu_by_group,
    nu_path,
)
from engine.study.model.fit import FittedModel
from engine.views import words
from engine.views.blocks import Alert, Block, Chart, Note, Table

_TWO_SIGMA = 1.92  # Half the 95% point of a chi-square with one degree of freedom


def _nu_profile(profile: pd.Series) -> list[Block]:
    x_axis = theme.axis("nu")
    y_axis = theme.axis("Log-likelihood, less its maximum")
    cut = [distributions.rule(y=-_TWO_SIGMA)]
    return [
        Chart(
            "Profile likelihood of nu",
            lambda: curves.curves(profile.to_frame(), x_axis, y_axis, height=330).update_layout(
                shapes=cut
            ),
        ),
        Note(
            "Values of nu above the dashed line fit about as well if the margins are taken as known. "
            "That range is narrower than a 95% interval; the standard errors allow for the margins."
        ),
    ]


def _first_tree(edges: pd.DataFrame) -> list[Block]:
    links = list(edges[["first", "second", "copula", "tau"]].itertuples(index=False, name=None))
    pairs = pd.Index(map(pair_name, edges["first"], edges["second"]), name="Pair")
    table = edges.drop(columns=["first", "second"]).set_axis(pairs)
    headings = ["Copula", "Kendall's tau", "Lower tail", "Upper tail"]
    return [
        Chart("The vine's first tree", lambda: network.tree(links)),
        Table("Pairs of the first tree", table.set_axis(headings, axis=1), 2),
    ]


def _nu_by_group(nus: pd.Series) -> list[Block]:
    return [Chart("nu by group", lambda: curves.bars(nus, "nu (lower means more joint extremes)"))]


def _nu_path(path: pd.Series) -> list[Block]:
    colours = {"nu": theme.BLUE}
    return [
        Chart("nu through time", lambda: history.lines(path.to_frame(), colours, "nu", crises=True))
    ]


def _sequential(steps: SequentialSteps) -> list[Block]:
    tables: list[Block] = [Table("Pair copulas", steps.pairs, 3, {"nu": 1})]
    if steps.validity:
        tables.append(Table("Compounding functions", steps.compounds, 3, {"nu": 1}))
    params = (f"{name} {words.significant(value, 3)}" for name, value in steps.rival_params.items())
    comparison = (
        f"{steps.failed} of {len(steps.pairs) + len(steps.compounds)} steps fail the KS test of their "
        f"conditional grades. One Tse-Tsui t copula for all series has {listing(params)}, with "
        f"{steps.rival_parameter_count} parameters against {steps.parameter_count}. It gives all "
        f"series a {words.significant(100 * steps.rival_joint_tenth)}% chance of being in their lowest "
        f"tenth together; the sequential cdf gives {words.significant(100 * steps.joint_tenth)}%."
    )
    return [Alert(NotACopula(steps.validity)), *tables, Note(comparison)]


def describe(result: FittedModel) -> list[Block]:
    blocks: list[Block] = []
    if (edges := first_tree(result.fitted)) is not None:
        blocks += _first_tree(edges)
    if (nus := nu_by_group(result.fitted)) is not None:
        blocks += _nu_by_group(nus)
    if (path := nu_path(result.fitted)) is not None:
        blocks += _nu_path(path)
    if restricted := likelihood_ratio(result.copula):
        hypothesis, test = restricted
        text = (
            f"The likelihood-ratio test {'rejects' if test.rejects else 'does not reject'} that "
            f"{hypothesis} (statistic {test.statistic:.1f}, {words.p_value(test.p_value or 0)})."
        )
        if result.copula.restricted_on_bound:
            text += " The p-value is approximate, since the restriction lies on a bound."
        blocks.append(Note(text))
    if (profile := result.nu_profile) is not None:
        blocks += _nu_profile(profile)
    if steps := result.sequential_steps:
        blocks += _sequential(steps)
    return blocks
