"""What run.py installs, and where it gets it."""

import importlib.util
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from engine.paths import APP_ROOT

PROJECT = tomllib.loads((APP_ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


@pytest.fixture
def launcher():
    spec = importlib.util.spec_from_file_location("launcher", APP_ROOT / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize(
    ("python", "reason"),
    [
        (("Darwin", "x86_64", "macosx-10.13-universal2"), "Intel Macs"),
        (("Windows", "ARM64", "win-arm64"), "Windows on ARM"),
        (("Windows", "AMD64", "win32"), "32-bit"),
        (("Windows", "ARM64", "win-amd64"), None),
        (("Darwin", "arm64", "macosx-10.13-universal2"), None),
        (("Linux", "aarch64", "linux-aarch64"), None),
    ],
)
def test_it_knows_where_it_cannot_install(launcher, python, reason):
    said = launcher.unsupported(*python)
    assert reason in said if reason else said == ""


def test_every_dependency_is_capped_and_pinned_inside_its_range(launcher):
    lines = [
        line
        for file in ("requirements.txt", "tests/requirements.txt")
        for line in launcher.pins(APP_ROOT / file)
    ]
    pinned = {}
    for pin in map(Requirement, lines):
        [exactly] = pin.specifier
        assert (exactly.operator, pin.url) == ("==", None)
        pinned[canonicalize_name(pin.name)] = exactly.version
    extras = PROJECT["optional-dependencies"]
    for_users = [*PROJECT["dependencies"], *extras["samples"], *extras["cluster"]]
    for wanted in map(Requirement, [*for_users, *extras["test"], *extras["lint"]]):
        assert pinned[canonicalize_name(wanted.name)] in wanted.specifier
    for wanted in map(Requirement, for_users):
        assert {"<", "=="} & {part.operator for part in wanted.specifier}, wanted


def test_uv_is_sent_to_pips_mirror(launcher):
    settings = (
        ":env:.index-url='https://user:a=b@second.example/simple'\n"
        "download.proxy='http://elsewhere.example'\n"
        "global.index-url='https://first.example/simple'\n"
        "global.timeout='60'\n"
        "install.trusted-host='\\nfirst.example\\nsecond.example'\n"
    )
    assert launcher.uv_variables(settings) == {
        "UV_DEFAULT_INDEX": "https://user:a=b@second.example/simple",
        "UV_INSECURE_HOST": "first.example second.example",
    }
    assert launcher.uv_variables("global.no-index='true'\nglobal.find-links='/wheels'") is None


def test_without_the_samples_the_rest_is_installed(launcher, tmp_path, monkeypatch, capsys):
    asked = []
    monkeypatch.setattr(launcher, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr(launcher, "PYTHON", tmp_path / "python")
    monkeypatch.setattr(launcher, "create_environment", (tmp_path / "python").touch)
    monkeypatch.setattr(launcher, "succeeds", lambda command: True)
    monkeypatch.setattr(launcher, "installed", lambda pins: asked.append(pins) or len(pins) > 1)
    launcher.install(for_tests=False)
    launcher.install(for_tests=False)
    assert len(asked) == 2
    assert asked[1] == PROJECT["optional-dependencies"]["samples"]
    assert "trendfollowing could not be installed" in capsys.readouterr().err
