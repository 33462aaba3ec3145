"""What the pages share. Each page is one `with shell.page(...)` block."""

from pages.shell.frame.page import Page, page

__all__ = ["Page", "page"]
