"""The registry of volatility models."""

from engine.margins.volatility.base import Volatility
from engine.margins.volatility.constant import Constant
from engine.margins.volatility.egarch import Egarch
from engine.margins.volatility.garch import Garch
from engine.margins.volatility.nagarch import Nagarch

VOLATILITIES: dict[str, Volatility] = {
    "constant": Constant(),
    "garch": Garch("GARCH", asymmetric=False),
    "gjr": Garch("GJR-GARCH", asymmetric=True),
    "nagarch": Nagarch(),
    "egarch": Egarch(),
}
