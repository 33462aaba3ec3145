"""Data runs from prices to pages, and imports point only against that flow."""

import ast
import graphlib
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# A part may import from the lines above its own.
LAYERS = [
    "paths core",
    "runtime",
    "numerics",
    "data",
    "models",
    "dependence",
    "risk",
    "study figures",
    "views",
    "storage",
    "export",
    "api",
    "cli",
]
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts.split()}
ONLY_FOR = {
    "streamlit": {"cli"},  # Which starts the server, and draws nothing.
    "plotly": {
        "study",
        "figures",
        "views",
        "export",
        "api",
    },  # A result names the type of its figures.
    "engine.runtime.cache": {"runtime", "data", "study", "api", "cli"},
    "pages": set(),
}
STATISTICS = {"mean", "std", "median", "quantile", "corr", "cov", "skew", "kurt", "rolling", "rank"}


def nodes(part):
    for path in [*ROOT.glob(f"engine/{part}.py"), *ROOT.glob(f"engine/{part}/**/*.py")]:
        yield from ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def imports(part):
    return imported_by(nodes(part))


def imported_by(tree):
    for node in tree:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_part_has_a_layer():
    parts = {path.stem for path in ROOT.glob("engine/[a-z]*") if path.name != "py.typed"}
    assert parts == set(LEVEL)


@pytest.mark.parametrize("part", LEVEL)
def test_imports_point_one_way(part):
    names = set(imports(part))
    used = {name.split(".")[1] for name in names if name.startswith("engine.")} - {part}
    assert [other for other in used if LEVEL[other] >= LEVEL[part]] == []
    for package, allowed in ONLY_FOR.items():
        assert part in allowed or not any(f"{name}.".startswith(f"{package}.") for name in names)


def test_views_only_word_and_draw():
    names = set(imports("views"))
    assert {name.split(".")[0] for name in names}.isdisjoint({"numpy", "scipy", "statsmodels"})
    used = {name.split(".")[1] for name in names if name.startswith("engine.")}
    assert used <= {"core", "data", "models", "study", "figures", "views"}
    assert not any(name.startswith("engine.study.context") for name in names)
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


def module_graph():
    paths = [*ROOT.glob("engine/**/*.py"), *ROOT.glob("pages/shell/**/*.py")]
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in paths
    }
    graph = {}
    for module, path in modules.items():
        named = imported_by(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        found = (name if name in modules else name.rpartition(".")[0] for name in named)
        graph[module] = {name for name in found if name in modules} - {module}
    return graph


def test_there_is_no_import_cycle_lazy_or_not():
    graph = module_graph()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)


def test_no_folder_of_source_has_more_than_25_modules():
    paths = [*ROOT.glob("engine/**/[!_]*.py"), *ROOT.glob("pages/**/[!_]*.py")]
    [(folder, count)] = Counter(path.parent for path in paths).most_common(1)
    assert count <= 25, folder
