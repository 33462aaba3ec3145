"""The registries of copula families and of their dynamics."""

from engine.copulas.base import Dynamics, Family, NoDynamics
from engine.copulas.clayton import CLAYTON
from engine.copulas.dcc import DccDynamics
from engine.copulas.gaussian import GaussianFamily
from engine.copulas.gumbel import GUMBEL
from engine.copulas.independence import IndependenceFamily
from engine.copulas.rotation import SurvivalFamily
from engine.copulas.student import StudentFamily

FAMILIES: dict[str, Family] = {
    "gaussian": GaussianFamily(),
    "t": StudentFamily(),
    "clayton": CLAYTON,
    "gumbel": GUMBEL,
    "survival-clayton": SurvivalFamily("Survival Clayton", GUMBEL.summary, CLAYTON),
    "survival-gumbel": SurvivalFamily("Survival Gumbel", CLAYTON.summary, GUMBEL),
    "independence": IndependenceFamily(),
}

DYNAMICS: dict[str, Dynamics] = {
    "static": NoDynamics(),
    "dcc": DccDynamics(),
}


def dynamics_for(family: str) -> list[str]:
    return [name for name, dynamics in DYNAMICS.items() if dynamics.supports(FAMILIES[family])]
