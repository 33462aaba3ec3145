"""The registries of copula families and of their dynamics."""

from engine.models.copulas.clayton import CLAYTON
from engine.models.copulas.dynamic.dcc import AsymmetricDcc, BlockDcc, ScalarDcc, UntargetedDcc
from engine.models.copulas.dynamic.deco import Equicorrelation, LinearDeco, LogisticDeco
from engine.models.copulas.dynamic.dynamics import Dynamics, NoDynamics
from engine.models.copulas.dynamic.moving_nu import MovingNuDynamics
from engine.models.copulas.dynamic.sequential import SequentialDynamics
from engine.models.copulas.dynamic.tse_tsui import TseTsuiDynamics
from engine.models.copulas.factor.family import FactorFamily
from engine.models.copulas.family import Family
from engine.models.copulas.frank import FRANK
from engine.models.copulas.gaussian import GaussianFamily
from engine.models.copulas.grouped import GroupedFamily
from engine.models.copulas.gumbel import GUMBEL
from engine.models.copulas.independence import IndependenceFamily
from engine.models.copulas.joe import JOE
from engine.models.copulas.nested_gumbel import NestedGumbelFamily
from engine.models.copulas.pair.dynamics import PairDynamics
from engine.models.copulas.pair.families import BB1, BB7, PLACKETT, SJC, TWO_TAILS
from engine.models.copulas.rotation import RotatedFamily
from engine.models.copulas.skew_t import SkewTFamily
from engine.models.copulas.student import StudentFamily
from engine.models.copulas.vine import VineFamily

_ONE_SIGNED = {"clayton": CLAYTON, "gumbel": GUMBEL, "joe": JOE, "bb1": BB1, "bb7": BB7, "sjc": SJC}
FAMILIES: dict[str, Family] = {
    "gaussian": GaussianFamily(),
    "t": StudentFamily(),
    "skew-t": SkewTFamily(),
    "grouped-t": GroupedFamily(),
    "factor": FactorFamily(),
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
    "bb1": BB1,
    "bb7": BB7,
    "sjc": SJC,
    "plackett": PLACKETT,
    "survival-bb1": RotatedFamily(BB1, 180, TWO_TAILS),
    "survival-bb7": RotatedFamily(BB7, 180, TWO_TAILS),
    **{
        f"{name}-{degrees}": RotatedFamily(family, degrees)
        for name, family in _ONE_SIGNED.items()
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
    "patton": PairDynamics("Patton", by_score=False),
    "gas": PairDynamics("Score-driven", by_score=True),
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
