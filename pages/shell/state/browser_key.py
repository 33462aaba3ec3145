"""The secret by which a browser, and no other, opens its stored work.

It is asked for on loopback too, since a proxy may bring many users from there.
"""

import re

import streamlit as st

from engine.paths import ASSETS
from pages.shell.state import tab

COOKIE = "copulascope_key"
_SCRIPT = (ASSETS / "browser_key.js").read_text(encoding="utf-8")
_ELEMENT = "cookie"


def current() -> str | None:
    """None until the browser has one; empty if it refuses the cookie."""
    if (reported := tab.current().browser_key) is not None:
        return reported
    return _valid(st.context.cookies.get(COOKIE)) or None


def _valid(key: object) -> str:
    return key if isinstance(key, str) and re.fullmatch(r"[0-9a-f]{64}", key) else ""


def _take() -> None:
    tab.current().browser_key = _valid(tab.widget_value(_ELEMENT).get("secret"))


def ask(needed: bool) -> None:
    """Cookies reach the server only when a tab connects, so a script reports any later one."""
    script = st.components.v2.component("browser_key", js=_SCRIPT)
    with st.container(key="cookie_script"):
        script(key=_ELEMENT, data={"needed": needed, "known": current()}, on_secret_change=_take)
