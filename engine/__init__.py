"""Copulascope's engine. `import copulascope` gives the same names.

The names below are the public interface. Everything in the submodules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.errors import InputError
    from engine.library.loading import load
    from engine.library.study import Study
    from engine.library.validating import validate
    from engine.model import Fit, Forecast, fit
    from engine.risk.backtest.record import Backtest
    from engine.risk.backtest.rolling import backtest
    from engine.specification import Model

__version__ = "2.0.0"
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
    "Fit": "model",
    "Forecast": "model",
    "InputError": "errors",
    "Model": "specification",
    "Study": "library.study",
    "backtest": "risk.backtest.rolling",
    "fit": "model",
    "load": "library.loading",
    "validate": "library.validating",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'engine' has no attribute '{name}'")
        return getattr(import_module(f"engine.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
