"""The controls. A page script takes the plain ones from here, and the rest by subject."""

from pages.shell.controls.widgets import chosen, row, select, several, switch, toggle
from pages.shell.state.tab import choices

__all__ = ["choices", "chosen", "row", "select", "several", "switch", "toggle"]
