"""Files that are made at the click, from what is then on the screen.

Streamlit's own button answers from the run that drew it, and so misses what was typed just before.
"""

import base64
import uuid
from collections.abc import Callable
from typing import Any

import streamlit as st

from engine.core.errors import InputError
from engine.paths import ASSETS
from pages.shell.state import tab

_SCRIPT = (ASSETS / "download.js").read_text(encoding="utf-8")


def offer(label: str, **details: Any) -> None:
    def want() -> None:
        tab.current().wanted_download = label

    st.button(label, key=f"download-{label}", on_click=want, **details)


def is_wanted(label: str) -> bool:
    return tab.current().wanted_download == label


def send(name: str, make: Callable[[], bytes | str]) -> None:
    try:
        content = make()
    except InputError:
        tab.current().wanted_download = ""
        raise
    encoded = base64.b64encode(content.encode() if isinstance(content, str) else content).decode()
    script = st.components.v2.component("download", js=_SCRIPT)
    script(data={"id": uuid.uuid4().hex, "name": name, "content": encoded})
    tab.current().wanted_download = ""
