"""The registry of volatility models."""

from engine.models.margins.volatility.base import Volatility
from engine.models.margins.volatility.constant import Constant
from engine.models.margins.volatility.egarch import Egarch
from engine.models.margins.volatility.garch import Garch
from engine.models.margins.volatility.nagarch import Nagarch

VOLATILITIES: dict[str, Volatility] = {
    "constant": Constant(),
    "garch": Garch("GARCH", asymmetric=False),
    "gjr": Garch("GJR-GARCH", asymmetric=True),
    "nagarch": Nagarch(),
    "egarch": Egarch(),
}
