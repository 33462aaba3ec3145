"""The controls. A page script takes the plain ones from here, and the rest by subject."""

from pages.shell.controls.widgets import chosen, more, row, select, several, switch, toggle
from pages.shell.state.tab import choices

__all__ = ["choices", "chosen", "more", "row", "select", "several", "switch", "toggle"]
