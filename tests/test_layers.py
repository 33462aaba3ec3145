"""Data runs from prices to pages, and imports point only against that flow."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# A part may import from the lines above its own.
LAYERS = [
    "errors paths",
    "limits runtime",
    "numerics",
    "checks",
    "data margins copulas",
    "specification dependence",
    "model",
    "selection",
    "risk",
    "study figures",
    "views",
    "export",
    "cli",
]
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts.split()}
ONLY_FOR = {
    "streamlit": {"cli"},  # Which starts the server, and draws nothing.
    "plotly": {"figures", "views", "export"},
    "engine.runtime.cache": {"runtime", "data", "study", "cli"},
    "pages": set(),
}


def imports(part):
    for path in [*ROOT.glob(f"engine/{part}.py"), *ROOT.glob(f"engine/{part}/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_part_has_a_layer():
    parts = {path.stem for path in ROOT.glob("engine/[a-z]*")}
    assert parts == set(LEVEL)


@pytest.mark.parametrize("part", LEVEL)
def test_imports_point_one_way(part):
    names = set(imports(part)) - {"engine.__version__"}
    used = {name.split(".")[1] for name in names if name.startswith("engine.")} - {part}
    assert [other for other in used if LEVEL[other] >= LEVEL[part]] == []
    for package, allowed in ONLY_FOR.items():
        assert part in allowed or not any(f"{name}.".startswith(f"{package}.") for name in names)


def test_heavy_libraries_wait_until_they_are_used():
    script = "import sys, engine.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT).split()
    heavy = {"streamlit", "statsmodels", "arch", "yfinance", "pyvinecopulib", "distributed"}
    assert heavy.isdisjoint(loaded)
