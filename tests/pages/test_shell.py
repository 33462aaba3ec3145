"""The pages rest on Streamlit's public names, and the tab's state has one owner."""

import ast

import streamlit as st

from engine.paths import APP_ROOT
from tests.test_layers import imported_by

TREES = {
    path.relative_to(APP_ROOT).as_posix(): list(ast.walk(ast.parse(path.read_text("utf-8"))))
    for path in [APP_ROOT / "app.py", *APP_ROOT.glob("pages/**/*.py")]
}
# The package's other modules are attributes of it too, but only as a side effect of importing.
PUBLIC_MODULES = {"column_config", "components", "typing"}


def streamlit_names(nodes):
    """What follows `streamlit.` in an import, or `st.` in an expression."""
    for name in imported_by(nodes):
        if name.startswith("streamlit."):
            yield name.split(".")[1]
    for node in nodes:
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) in ("st", "streamlit"):
            yield node.attr


def is_public(name):
    if name.startswith("_") or not hasattr(st, name):
        return False
    return name in PUBLIC_MODULES or not isinstance(getattr(st, name), type(st))


def private_names(nodes):
    return [name for name in streamlit_names(nodes) if not is_public(name)]


def test_the_pages_use_only_public_names_of_streamlit():
    assert {path: names for path, nodes in TREES.items() if (names := private_names(nodes))} == {}


def test_private_names_are_recognised():
    source = "from streamlit.delta_generator import X\nfrom streamlit import runtime\nst._main"
    nodes = list(ast.walk(ast.parse(source)))
    assert private_names(nodes) == ["delta_generator", "runtime", "_main"]


def test_one_module_touches_the_session_state():
    users = [path for path, nodes in TREES.items() if "session_state" in streamlit_names(nodes)]
    assert users == ["pages/shell/state/tab.py"]


def test_the_state_depends_on_neither_frame_nor_controls():
    state = [nodes for path, nodes in TREES.items() if path.startswith("pages/shell/state/")]
    used = {name for nodes in state for name in imported_by(nodes) if name.startswith("pages.")}
    assert {name.split(".")[2] for name in used} == {"state"}
