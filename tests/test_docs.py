"""The manual's examples run, and its links and lists are true."""

import re
import shlex
from pathlib import Path

import pytest

from engine.cli import main
from engine.models.copulas import DYNAMICS, FAMILIES
from engine.models.margins.innovations import INNOVATIONS
from engine.models.margins.volatility import VOLATILITIES
from engine.study.sections import sections

ROOT = Path(__file__).parents[1]
PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def examples(language, start):
    return [
        pytest.param(block, id=path.name)
        for path, page in PAGES.items()
        for block in re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)
        if block.startswith(start)
    ]


@pytest.fixture
def beside_prices(prices_file, monkeypatch):
    monkeypatch.chdir(prices_file.parent)


@pytest.mark.parametrize("block", examples("sh", "copulascope"))
def test_commands_run(block, beside_prices, capsys):
    for line in block.splitlines():
        assert main(shlex.split(line, comments=True)[1:]) == 0, capsys.readouterr().err
        assert capsys.readouterr().out


@pytest.mark.parametrize("block", examples("python", "import"))
def test_python_runs(block, beside_prices, capsys):
    exec(block, {})
    assert "es_0.99" in capsys.readouterr().out


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\((?!http)([\w./-]+)#?([\w-]*)\)", PAGES[path]):
        found = (path.parent / target).resolve()
        assert found.exists(), target
        if anchor:
            assert f"##-{anchor}\n" in PAGES[found].lower().replace(" ", "-")


def test_every_model_and_saved_setting_is_documented():
    usage, saved = (PAGES[ROOT / "docs" / name] for name in ("usage.md", "saved-analyses.md"))
    assert [
        n for n in [*FAMILIES, *DYNAMICS, *INNOVATIONS, *VOLATILITIES] if f"`{n}`" not in usage
    ] == []
    kept = [own for name, own in sections().items() if name != "classroom"]
    settings = [name for section in kept for name in section]
    assert [name for name in settings if f"`{name}`" not in saved + usage] == []
