"""Driving the pages without a browser."""

import re

from streamlit.testing.v1 import AppTest

from engine.paths import APP_ROOT
from pages.shell.navigation import SCRIPTS
from pages.shell.state import tab


def fresh():
    return AppTest.from_file(str(APP_ROOT / "app.py"), default_timeout=180)


def state(app):
    """What the app's tab remembers."""
    if tab.SLOT not in app.session_state:
        app.session_state[tab.SLOT] = tab.Tab()
    return app.session_state[tab.SLOT]


def visit(title, app=None, **choices):
    app = app or fresh()
    if choices:
        state(app).choices = choices
        state(app).has_work = True
    return settled(app.switch_page(SCRIPTS[title]))


def follow(title, query):
    """A new tab, opened on a link."""
    app = fresh().switch_page(SCRIPTS[title])
    app.query_params.update(query)
    return settled(app)


def settled(target):
    app = target.run()
    assert not app.exception, [(e.message, e.stack_trace) for e in app.exception]
    return app


def text(elements):
    return re.sub(r"\\(.)", r"\1", " ".join(e.value for e in elements)).replace("\u2060", "")


def upload(app, *files):
    """In place of any earlier files."""
    settled(app.segmented_control(key="source").set_value("files"))
    while state(app).uploads:
        settled(app.button(key="remove-0").click())
    return settled(
        app.file_uploader(key=f"uploader{state(app).uploads_taken or ''}").set_value(
            [(n, c, "text/csv") for n, c in files]
        )
    )


def reproduction(app):
    """The commands and the Python, from opening "Reproduce this"."""
    app.session_state["reproduce"] = True
    return [own.value for own in settled(app).code]
