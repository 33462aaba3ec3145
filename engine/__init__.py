"""Copulascope's engine.

The names below are the public interface. Everything in the submodules may change.
"""

from engine.errors import InputError
from engine.model import Fit, Forecast, fit
from engine.risk.backtest.record import Backtest
from engine.risk.backtest.rolling import backtest
from engine.specification import Model

__version__ = "1.0.0"
__all__ = ["Backtest", "Fit", "Forecast", "InputError", "Model", "backtest", "fit"]
