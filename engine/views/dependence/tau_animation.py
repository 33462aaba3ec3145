"""The tau heatmap and a network map, played through time."""

from typing import TYPE_CHECKING

from engine.figures import player, theme
from engine.study.dependence.tau_animation import TauAnimation
from engine.views import words
from engine.views.blocks import Block, Chart, Note, Table
from engine.views.dependence.heatmaps import View

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

KINDS = {"heatmap": "Heatmap", "network": "Network map"}


def _timeline(result: TauAnimation) -> player.Timeline:
    subject = "average tau" if len(result.panel.names) > 2 else "tau"
    captions = [f"{words.day(day)}: {subject} {tau:z.2f}" for day, tau in result.frames.items()]
    return player.Timeline(result.path, result.frames, captions)


def _pace(result: TauAnimation) -> str:
    return (
        f"Play runs through {len(result.frames):,} of the {len(result.panel.returns):,} "
        f"{result.panel.period.plural} under the {result.model.copula_label} copula."
    )


def _heatmap(result: TauAnimation, view: View) -> list[Block]:
    averaged = view.averages(result.panel)
    groups = view.groups(result.panel)
    names, taus = result.by_group if averaged else result.arranged(groups, view.clustered)
    title = f"Kendall's tau through time{', averaged by group' if averaged else ''}"
    return [
        Chart(title, lambda: player.heatmap(_timeline(result), names, taus, averaged)),
        Note(
            f"{_pace(result)} The scale of colours and the order stay fixed. Point at a cell for its pair."
        ),
    ]


def _network(result: TauAnimation, view: View) -> list[Block]:
    shown = view.groups(result.panel)
    groups = {name: group for name, group in result.panel.groups.items() if group in shown}
    colours = theme.colours_in_order(result.panel.group_names)
    links = "This copula gives every pair the same tau, so no link is stronger than another."
    if result.pairs_differ or len(groups) == 2:
        links = (
            "The lines are the strongest links that join them all: thicker for a higher tau, and "
            "dotted for a negative one."
        )

    def draw() -> "Figure":
        network = result.network(shown)
        return player.network(
            _timeline(result), groups, colours, network.places, network.links, network.strengths
        )

    return [
        Chart("The series as a network, through time", draw),
        Note(
            "Series that move together lie close, as nearly as a flat map allows, so they huddle "
            f"when dependence rises. The disc marks their usual distance from the centre. "
            f"{links} {_pace(result)}"
        ),
    ]


def played(result: TauAnimation, kind: str, view: View | None = None) -> list[Block]:
    view = view or View()
    if not result.moves:
        return [
            Note(
                f"The {result.model.copula_label} copula gives the same taus on every date, so there "
                "is nothing to play. Choose dynamics that move, such as DCC."
            )
        ]
    if not view.has_pair(result.panel):
        return [Note("This group has one series, and so no pair to play. Choose another.")]
    return _heatmap(result, view) if kind == "heatmap" else _network(result, view)


def describe(result: TauAnimation) -> list[Block]:
    kinds = KINDS if result.moves else ["heatmap"]
    table = Table("The dates that are played", result.frames.to_frame("Average tau"), folded=True)
    return [*(block for kind in kinds for block in played(result, kind)), table]
