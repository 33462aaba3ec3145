"""Copulascope's engine. `import copulascope` gives the same names.

The names below are the public interface. Everything in the submodules may change.
"""

from engine.errors import InputError
from engine.library.loading import load
from engine.library.study import Study
from engine.library.validating import validate
from engine.model import Fit, Forecast, fit
from engine.risk.backtest.record import Backtest
from engine.risk.backtest.rolling import backtest
from engine.specification import Model

__version__ = "1.1.0"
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
