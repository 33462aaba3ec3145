"""The manual's examples run, and its links and lists are true."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from docs import make_settings
from engine.cli import main
from engine.export.reproduce import flag_of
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
    shutil.copytree(ROOT / "assets", prices_file.parent / "assets")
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


def test_the_reference_of_settings_is_up_to_date():
    assert PAGES[make_settings.PAGE] == make_settings.text(), "Run python -m docs.make_settings"


def test_every_saved_setting_is_in_the_reference():
    for section in sections().values():
        for name, setting in section.items():
            flag = f"`{flag_of(setting.keyword)}`"
            assert (flag if setting.has_flag else f"`{name}`") in PAGES[make_settings.PAGE]
