"""The tau heatmap and a network map, played through time."""

from engine.figures import player, theme
from engine.study.dependence.tau_animation import TauAnimation
from engine.views import words
from engine.views.blocks import Block, Chart, Note, Table
from engine.views.dependence.heatmaps import GROUP_AVERAGES, View, usual_zoom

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


def _groups(result: TauAnimation, view: View) -> list[str]:
    return list(view.zoom) if isinstance(view.zoom, tuple) else result.panel.group_names


def _heatmap(result: TauAnimation, view: View) -> list[Block]:
    averaged = (view.zoom or usual_zoom(result.panel)) == GROUP_AVERAGES
    clustered = view.order != "group"
    names, taus = result.by_group if averaged else result.arranged(_groups(result, view), clustered)
    title = f"Kendall's tau through time{', averaged by group' if averaged else ''}"
    return [
        Chart(title, lambda: player.heatmap(_timeline(result), names, taus, averaged)),
        Note(
            f"{_pace(result)} The scale of colours and the order stay fixed. Point at a cell for its pair."
        ),
    ]


def _network(result: TauAnimation, view: View) -> list[Block]:
    network = result.network(_groups(result, view))
    groups = {name: result.panel.groups[name] for name in network.names}
    colours = theme.colours_in_order(result.panel.group_names)
    links = "This copula gives every pair the same tau, so no link is stronger than another."
    if any(len(own) for own in network.links):
        links = (
            "The lines are the strongest links that join them all: thicker for a higher tau, and "
            "dotted for a negative one."
        )
    return [
        Chart(
            "The series as a network, through time",
            lambda: player.network(
                _timeline(result), groups, colours, network.places, network.links, network.strengths
            ),
        ),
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
    shown = _groups(result, view)
    if sum(group in shown for group in result.panel.groups.values()) < 2:
        return [Note("This group has one series, and so no pair to play. Choose another.")]
    return _heatmap(result, view) if kind == "heatmap" else _network(result, view)


def describe(result: TauAnimation) -> list[Block]:
    kinds = KINDS if result.moves else ["heatmap"]
    table = Table("The dates that are played", result.frames.to_frame("Average tau"), folded=True)
    return [*(block for kind in kinds for block in played(result, kind)), table]
