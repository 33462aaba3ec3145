"""Playing the model's dependence through time."""

from engine.views.dependence import tau_animation
from engine.views.dependence.heatmaps import View
from pages.shell.frame.page import Page


def show(page: Page, kind: str, view: View) -> None:
    """`kind` is "heatmap" or "network"."""
    with page.section():
        page.draw(tau_animation.played, page.study.tau_animation(), kind, view)
