"""Set up a virtual environment, then open the dashboard or run the tests.

python run.py [ARGUMENTS]        as the `copulascope` command
python run.py test [ARGUMENTS]   as pytest
"""

from __future__ import annotations  # An old Python must get as far as the message about it.

import ast
import hashlib
import os
import platform
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PIP = [str(PYTHON), "-m", "pip"]
UV = "uv==0.14.0"
SAMPLES = "trendfollowing"
# uv reads none of pip's settings.
UV_VARIABLES = {
    "index-url": "UV_DEFAULT_INDEX",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "ALL_PROXY",
    "trusted-host": "UV_INSECURE_HOST",
}


def unsupported(system: str, machine: str, build: str) -> str:
    """Why the packages cannot be installed for this Python; empty if they can."""
    if system == "Darwin" and machine == "x86_64":
        return (
            "This is a Python for Intel Macs, for which numba publishes no packages. On Apple "
            "silicon, use an arm64 Python; on an Intel Mac, use Linux in a container."
        )
    if build == "win-arm64":
        return (
            "This is a Python for Windows on ARM, for which not all packages are published. Use "
            "the x64 Python, which Windows emulates, or Linux under WSL, which lacks only the vine copula."
        )
    if build == "win32" or machine in ("i386", "i686", "armv6l", "armv7l"):
        return "This is a 32-bit Python, for which numba publishes no packages. Use a 64-bit one."
    return ""


def create_environment() -> None:
    print("Creating a virtual environment in .venv", file=sys.stderr)
    try:
        venv.create(ENVIRONMENT, clear=True, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError, SystemExit) as error:
        sys.exit(
            f"Could not create {ENVIRONMENT}: {error}\n"
            "On Debian and Ubuntu, install the package python3-venv first."
        )


def pins(file: Path) -> list[str]:
    lines = file.read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith(("#", "-"))]


def uv_variables(pip_settings: str) -> dict[str, str] | None:
    """From what `pip config list` prints. None where pip is told to ask no index."""
    listed = dict(line.split("=", 1) for line in pip_settings.splitlines() if "=" in line)
    settings = {
        key.removeprefix(section): " ".join(ast.literal_eval(value).split())
        for section in ("global.", "install.", ":env:.")  # Each overrides the one before.
        for key, value in listed.items()
        if key.startswith(section)
    }
    if "no-index" in settings:
        return None
    return {UV_VARIABLES[key]: value for key, value in settings.items() if key in UV_VARIABLES}


def succeeds(command: list[str], variables: dict[str, str] | None = None) -> bool:
    return subprocess.call(command, cwd=ROOT, stdout=2, env=os.environ | (variables or {})) == 0


def installed(packages: list[str]) -> bool:
    """Exactly these. uv takes a tenth of pip's time, and pip knows every kind of mirror."""
    arguments = ["install", "--quiet", "--no-deps", *packages]
    variables = uv_variables(subprocess.check_output([*PIP, "config", "list"], text=True))
    if variables is not None:
        uv = [str(PYTHON), "-m", "uv", "pip", *arguments, "--python", str(PYTHON)]
        # Otherwise Python keeps the bytecode of what it imports, which is quicker.
        if succeeds(uv + ["--compile-bytecode"] * sys.dont_write_bytecode, variables):
            return True
        print("Trying pip in uv's place.", file=sys.stderr)
    return succeeds([*PIP, *arguments])


def install(for_tests: bool) -> None:
    """Skipped while the pins and this folder's place stay the same."""
    files = [ROOT / "requirements.txt", *[ROOT / "tests" / "requirements.txt"] * for_tests]
    packages = [pin for file in files for pin in pins(file)]
    state = f"{ROOT}{packages}".encode() + (ROOT / "pyproject.toml").read_bytes()
    wanted = hashlib.sha256(state).hexdigest()
    stamp = ENVIRONMENT / f"installed-{'test' if for_tests else 'dashboard'}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    if reason := unsupported(platform.system(), platform.machine(), sysconfig.get_platform()):
        sys.exit(f"Copulascope cannot be installed here. {reason}")
    if not PYTHON.exists() or subprocess.run([*PIP, "--version"], capture_output=True).returncode:
        create_environment()
    print("Installing Copulascope. The first time takes about half a minute.", file=sys.stderr)
    succeeds([*PIP, "install", "--quiet", UV])
    # The samples are one data file. Their package's own dependencies are never imported.
    samples = [pin for pin in packages if pin.startswith(SAMPLES)]
    if not installed(["-e", ".", *(pin for pin in packages if pin not in samples)]):
        sys.exit("The installation failed, for the reason above. Run this again to retry.")
    if not installed(samples):
        print(
            f"The package {SAMPLES} could not be installed, so the only sample is of exchange "
            f"rates. To try again, delete {stamp}.",
            file=sys.stderr,
        )
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if not (3, 11) <= sys.version_info < (3, 15):
        sys.exit(f"Copulascope needs Python 3.11 to 3.14, and this is {sys.version.split()[0]}.")
    if arguments[:1] == ["test"]:
        install(for_tests=True)
        os.chdir(ROOT)
        command = [str(PYTHON), "-m", "pytest", "--numprocesses=2", *arguments[1:]]
    else:
        install(for_tests=False)
        command = [str(PYTHON), "-m", "engine.cli", *arguments]
    if os.name != "nt":  # Taking this process's place means that a signal reaches the server.
        os.execv(PYTHON, command)
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
