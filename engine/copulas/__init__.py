"""The registries of copula families and of their dynamics."""

from engine.copulas.clayton import CLAYTON
from engine.copulas.dynamic.dcc import AsymmetricDcc, BlockDcc, ScalarDcc, UntargetedDcc
from engine.copulas.dynamic.deco import Equicorrelation, LinearDeco, LogisticDeco
from engine.copulas.dynamic.dynamics import Dynamics, NoDynamics
from engine.copulas.dynamic.moving_nu import MovingNuDynamics
from engine.copulas.dynamic.sequential import SequentialDynamics
from engine.copulas.dynamic.tse_tsui import TseTsuiDynamics
from engine.copulas.family import Family
from engine.copulas.frank import FRANK
from engine.copulas.gaussian import GaussianFamily
from engine.copulas.grouped import GroupedFamily
from engine.copulas.gumbel import GUMBEL
from engine.copulas.independence import IndependenceFamily
from engine.copulas.joe import JOE
from engine.copulas.nested_gumbel import NestedGumbelFamily
from engine.copulas.rotation import RotatedFamily
from engine.copulas.skew_t import SkewTFamily
from engine.copulas.student import StudentFamily
from engine.copulas.vine import VineFamily

FAMILIES: dict[str, Family] = {
    "gaussian": GaussianFamily(),
    "t": StudentFamily(),
    "skew-t": SkewTFamily(),
    "grouped-t": GroupedFamily(),
    "clayton": CLAYTON,
    "gumbel": GUMBEL,
    "frank": FRANK,
    "joe": JOE,
    "survival-clayton": RotatedFamily(CLAYTON, 180, GUMBEL.summary),
    "survival-gumbel": RotatedFamily(GUMBEL, 180, CLAYTON.summary),
    "survival-joe": RotatedFamily(
        JOE, 180, "It puts most of the dependence in extreme falls, and little in rises."
    ),
    "nested-gumbel": NestedGumbelFamily(),
    "survival-nested-gumbel": RotatedFamily(
        NestedGumbelFamily(),
        180,
        "It lets extreme falls coincide more often than rises, and more in some groups than in others.",
    ),
    "vine": VineFamily(),
    **{
        f"{family.label.lower()}-{degrees}": RotatedFamily(family, degrees)
        for family in (CLAYTON, GUMBEL, JOE)
        for degrees in (90, 270)
    },
    "independence": IndependenceFamily(),
}

DYNAMICS: dict[str, Dynamics] = {
    "static": NoDynamics(),
    "dcc": ScalarDcc(),
    "adcc": AsymmetricDcc(),
    "untargeted-dcc": UntargetedDcc(),
    "block-dcc": BlockDcc(),
    "deco": LinearDeco(),
    "logistic-deco": LogisticDeco(),
    "moving-nu-deco": MovingNuDynamics(),
    "equicorrelation": Equicorrelation(),
    "tse-tsui": TseTsuiDynamics(),
    "sequential": SequentialDynamics(),
}


def families_for(size: int) -> list[str]:
    return [name for name, family in FAMILIES.items() if size <= family.max_series]


def takes_shrinkage(family: str, dynamics: str) -> bool:
    return DYNAMICS[dynamics].takes_shrinkage(FAMILIES[family])


def dynamics_for(family: str, size: int = 2) -> list[str]:
    return [
        name
        for name, dynamics in DYNAMICS.items()
        if dynamics.supports(FAMILIES[family]) and size <= dynamics.max_series
    ]
