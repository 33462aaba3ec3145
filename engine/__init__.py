"""Copulascope's engine. `import copulascope` gives the same names.

The names below are the public interface. Everything in the submodules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.core.version import __version__ as __version__

if TYPE_CHECKING:
    from engine.api.loading import load
    from engine.api.study import Study
    from engine.api.validating import validate
    from engine.core.errors import InputError
    from engine.models.fitting import Fit, Forecast, fit
    from engine.models.specification import Model
    from engine.risk.backtest.record import Backtest
    from engine.risk.backtest.rolling import backtest

__all__ = [
    "Backtest",
    "Fit",
    "Forecast",
    "InputError",
    "Model",
    "Study",
    "backtest",
    "fit",
    "load",
    "validate",
]
# Imported on first use, so that `copulascope --help` does not wait for the numerical libraries.
_HOMES = {
    "Backtest": "risk.backtest.record",
    "Fit": "models.fitting",
    "Forecast": "models.fitting",
    "InputError": "core.errors",
    "Model": "models.specification",
    "Study": "api.study",
    "backtest": "risk.backtest.rolling",
    "fit": "models.fitting",
    "load": "api.loading",
    "validate": "api.validating",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'engine' has no attribute '{name}'")
        return getattr(import_module(f"engine.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
