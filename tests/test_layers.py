"""Data runs from prices to pages, and imports point only against that flow."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# A part may import from the lines above its own.
LAYERS = [
    "errors paths caveats",
    "limits runtime settings",
    "numerics",
    "checks staleness",
    "data margins copulas",
    "specification dependence",
    "arguments",
    "model",
    "selection",
    "risk",
    "study figures",
    "views",
    "export",
    "library",
    "cli",
]
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts.split()}
ONLY_FOR = {
    "streamlit": {"cli"},  # Which starts the server, and draws nothing.
    "plotly": {"study", "figures", "views", "export"},  # A result names the type of its figures.
    "engine.runtime.cache": {"runtime", "data", "study", "library", "cli"},
    "pages": set(),
}
# A result shows itself in a notebook, and so has to reach its view.
AGAINST_THE_FLOW = {"study": {"engine.export.display"}}
STATISTICS = {"mean", "std", "median", "quantile", "corr", "cov", "skew", "kurt", "rolling", "rank"}


def nodes(part):
    for path in [*ROOT.glob(f"engine/{part}.py"), *ROOT.glob(f"engine/{part}/**/*.py")]:
        yield from ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def imports(part):
    for node in nodes(part):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_part_has_a_layer():
    parts = {path.stem for path in ROOT.glob("engine/[a-z]*") if path.name != "py.typed"}
    assert parts == set(LEVEL)


@pytest.mark.parametrize("part", LEVEL)
def test_imports_point_one_way(part):
    names = set(imports(part)) - {"engine.__version__"} - AGAINST_THE_FLOW.get(part, set())
    used = {name.split(".")[1] for name in names if name.startswith("engine.")} - {part}
    assert [other for other in used if LEVEL[other] >= LEVEL[part]] == []
    for package, allowed in ONLY_FOR.items():
        assert part in allowed or not any(f"{name}.".startswith(f"{package}.") for name in names)


def test_views_only_word_and_draw():
    names = set(imports("views"))
    assert {name.split(".")[0] for name in names}.isdisjoint({"numpy", "scipy", "statsmodels"})
    used = {name.split(".")[1] for name in names if name.startswith("engine.")}
    assert used <= {"errors", "data", "specification", "study", "figures", "views"}
    assert not any(name.startswith("engine.study.context") for name in names)
    attributes = {node.attr for node in nodes("views") if isinstance(node, ast.Attribute)}
    assert "_context" not in attributes
    calls = [node.func for node in nodes("views") if isinstance(node, ast.Call)]
    assert STATISTICS.isdisjoint(call.attr for call in calls if isinstance(call, ast.Attribute))


def modules_after(arguments):
    script = f"import sys, engine.cli as cli; cli.build_parser({arguments}); print(*sys.modules)"
    return subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT).split()


def test_the_help_waits_for_no_numerical_library():
    assert "numpy" not in modules_after(["--help"])


def test_a_saved_analysis_opens_before_any_question_is_imported():
    script = "from engine import load; load('tests/promises/format-1.copulascope.json')"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_heavy_libraries_wait_until_they_are_used():
    loaded = modules_after(["fit"])
    assert "numba" in loaded
    heavy = {"streamlit", "statsmodels", "arch", "yfinance", "pyvinecopulib", "distributed"}
    heavy |= {"scipy.linalg", "scipy.optimize", "scipy.stats"}
    assert heavy.isdisjoint(loaded)


def test_a_command_imports_no_other_question_and_no_compiler_for_stored_code():
    script = "import sys, engine.cli as cli; cli.main(['fit']); print(*sys.modules)"
    for _ in range(2):  # The first may have to compile.
        printed = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT)
    assert "engine.views.model.fit" in printed.split()
    unused = {
        "engine.study.report.report",
        "engine.study.backtest.backtest",
        "narwhals",
        "numba.np.polynomial",
    }
    unused |= {"numba.np.arrayobj", "scipy.cluster"}
    assert unused.isdisjoint(printed.split())
