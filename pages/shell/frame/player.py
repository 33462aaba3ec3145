"""Playing the model's dependence through time."""

from engine.api import questions
from engine.views.dependence import tau_animation
from engine.views.dependence.heatmaps import View
from pages.shell.frame.page import Page


def show(page: Page, kind: str, view: View) -> None:
    """`kind` is "heatmap" or "network"."""
    with page.section():
        mapped = view.groups(page.panel) if kind == "network" else []
        page.draw(
            tau_animation.played,
            page.ask(questions.tau_animation, mapped_groups=mapped),
            kind,
            view,
        )
