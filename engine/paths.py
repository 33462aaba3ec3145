"""Where the dashboard's files are: inside the package when installed, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
APP_ROOT = (
    _PACKAGE / "dashboard" if (_PACKAGE / "dashboard" / "app.py").is_file() else _PACKAGE.parent
)
ASSETS = APP_ROOT / "assets"
METHODS = APP_ROOT / "docs" / "methods.md"
