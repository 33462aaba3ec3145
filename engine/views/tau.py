"""Kendall's tau through time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.copulas import dynamics_for
from engine.dependence import kendall
from engine.figures import history, theme
from engine.study import Study
from engine.views import heatmaps, words
from engine.views.blocks import Block, Chart, Finding, Note, Table

Pair = tuple[str, str]
_LISTED_PAIRS = 5


def pair_name(pair: Sequence[str]) -> str:
    return f"{pair[0]} and {pair[1]}"


def level_finding(study: Study) -> Finding:
    average = study.tau_fan()["Average"]
    now, subject = (
        average.iloc[-1],
        "Average Kendall's tau" if len(study.panel.names) > 2 else "Kendall's tau",
    )
    if average.max() - average.min() < 1e-9:
        return Finding(
            f"{subject} is {now:.2f}. This copula does not move, so that holds for every date."
        )
    below = float((average < now).mean())
    verdict = "high" if below > 0.8 else "low" if below < 0.2 else "ordinary"
    return Finding(
        f"Dependence is {verdict} against its own history. {subject} is {now:.2f}, above its level "
        f"on {below:.0%} of past {study.panel.period.plural}; it peaked at {average.max():.2f} "
        f"around {words.day(average.idxmax())}."
    )


def pairs_finding(tau: pd.DataFrame) -> Finding:
    pairs = kendall.ranked_pairs(tau)
    if len(pairs) == 1:
        return Finding(f"{pair_name(pairs.index[0])} have a tau of {pairs.iloc[0]:.2f}.")
    if pairs.iloc[0] - pairs.iloc[-1] < 1e-9:
        return Finding(f"This copula gives every pair the same tau, {pairs.iloc[0]:.2f}.")
    return Finding(
        f"{pair_name(pairs.index[0])} move together most (tau {pairs.iloc[0]:.2f}), and "
        f"{pair_name(pairs.index[-1])} least ({pairs.iloc[-1]:.2f})."
    )


def average_chart(study: Study, extremes: bool) -> Chart:
    fan = study.tau_fan()
    return Chart("Dependence across all pairs", lambda: history.fan(fan, "Kendall's tau", extremes))


def describe_average(study: Study) -> list[Block]:
    return [
        average_chart(study, extremes=True),
        Table("Tau across all pairs", study.tau_fan(), folded=True),
    ]


def _lines(title: str, paths: pd.DataFrame) -> list[Block]:
    colours = theme.colours_in_order(paths.columns) | {kendall.BETWEEN: theme.GREY}
    return [
        Chart(title, lambda: history.lines(paths, colours, "Average Kendall's tau", crises=True)),
        Table(title, paths, folded=True),
    ]


def describe_groups(study: Study) -> list[Block]:
    fit, groups = study.fit, list(study.panel.groups.values())
    paths = study.cached(
        "tau paths",
        (study.identity, "by group"),
        lambda _: kendall.group_averages(fit.copula.process, fit.scores, fit.returns.index, groups),
    )
    return _lines("Dependence within and between groups", paths)


def describe_deco(study: Study) -> list[Block]:
    family = study.model.copula if "deco" in dynamics_for(study.model.copula) else "t"
    rivals = (study.with_copula(family, dynamics) for dynamics in ("dcc", "deco"))
    paths = pd.DataFrame({own.model.copula_label: own.tau_fan()["Average"] for own in rivals})
    return _lines("DCC's average over pairs, against DECO's one figure", paths)


def describe_pairs(study: Study, pairs: Sequence[Pair], window: int) -> list[Block]:
    if not pairs:
        return [Note("Choose a pair to see its path.")]
    fit, index = study.fit, study.panel.returns.index
    columns = np.array([study.panel.columns_of(pair) for pair in pairs])
    names = [pair_name(pair) for pair in pairs]
    paths = fit.copula.process.tau_paths(fit.scores, columns, np.arange(len(index)))
    model = pd.DataFrame(paths, index, names)
    rolled = [kendall.rolling_tau(fit.scores[:, i], fit.scores[:, j], window) for i, j in columns]
    rolling = pd.DataFrame(np.column_stack(rolled), index, names)
    return [
        Chart("Chosen pairs", lambda: history.model_against_rolling(model, rolling)),
        Note(
            f"Solid: the {study.model.copula_label} copula. Dotted: the tau of the same grades "
            f"over the last {window} {study.panel.period.plural}, which lags by half its window."
        ),
        Table("Tau paths", model.join(rolling.add_suffix(", rolling")), folded=True),
    ]


def describe_date(
    study: Study, date: object = None, view: heatmaps.View | None = None
) -> list[Block]:
    tau = study.fit.kendall_tau(date)
    on = words.day(study.panel.returns.index[study.fit.row_of(date)])
    pairs = kendall.ranked_pairs(tau)
    shown = min(_LISTED_PAIRS, len(pairs))
    most, least = pairs.head(shown), pairs.iloc[::-1].head(shown)
    extremes = pd.DataFrame(
        {
            "Most dependent": list(map(pair_name, most.index)),
            "Highest tau": most.to_numpy(),
            "Least dependent": list(map(pair_name, least.index)),
            "Lowest tau": least.to_numpy(),
        },
        pd.RangeIndex(1, shown + 1, name="Rank"),
    )
    return [
        pairs_finding(tau),
        *heatmaps.describe(study.panel, tau, f"Kendall's tau on {on}", "Kendall's tau", view),
        Table("Most and least dependent pairs", extremes, 2),
    ]
