"""What to fit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from engine.core.errors import InputError, listing, look_up, require_known
from engine.core.settings import Settings, declared, labels, setting
from engine.core.settings.manual import with_parameters
from engine.models.copulas import DYNAMICS, FAMILIES, dynamics_for, takes_shrinkage
from engine.models.copulas.dynamic.dynamics import Dynamics
from engine.models.copulas.dynamic.tse_tsui import DEFAULT_WINDOW
from engine.models.copulas.family import Family
from engine.models.copulas.fit import SHRINKAGES, FitOptions
from engine.models.copulas.joint_t import JointTFamily
from engine.models.margins.fitting import MENUS, MarginChoice
from engine.models.margins.volatility import VOLATILITIES
from engine.numerics.criteria import CRITERIA

PRESETS: dict[str, dict[str, Any]] = {
    "recommended": {},
    "classic": {
        "mean": "constant",
        "innovations": "t",
        "lead_lag": "none",
        "market": False,
        "calibrate": False,
    },
}
"""Each one's parts, where they differ from those of `Model()`."""
_MOVING_VOLATILITIES = [name for name in VOLATILITIES if name != "constant"]


@dataclass(frozen=True)
class PresetChoice(Settings, section="preset"):
    model_preset: str | None = setting(
        None,
        "Start from",
        "A whole model, of which the other choices replace parts. The recommended one, the default, "
        "did best out of sample on real markets. The classic one is the papers', to compare with R.",
        keyword="preset",
        choices={name: name.title() for name in PRESETS},
        control="switch",
    )


@dataclass(frozen=True)
class Simulation(Settings, section="seed"):
    seed: int = setting(
        0, "Seed", "The same seed gives the same simulated numbers.", bounds=(0, math.inf)
    )


@dataclass(frozen=True, kw_only=True)
class Model(Settings, section="model"):
    """A margin for each series (mean, volatility and innovations), and a copula that joins them.

    What is left out is as in the recommended model.
    """

    mean: str = setting(
        "zero",
        "Mean",
        "What return to expect, given the returns so far.",
        offered=MENUS["mean"],
    )
    volatility: str = setting(
        "gjr",
        "Volatility",
        "How the size of moves changes. All but GARCH let falls raise it more than rises do.",
        offered=MENUS["volatility"],
    )
    innovations: str = setting(
        "skew-t",
        "Innovations",
        "The distribution of a return once mean and volatility are taken out.",
        offered=MENUS["innovations"],
    )
    copula: str = setting(
        "t", "Copula", "How the series' grades depend on each other.", offered=labels(FAMILIES)
    )
    dynamics: str = setting(
        "",
        "Dynamics",
        "Whether that dependence moves through time. Left out, it is DCC where the copula allows.",
        offered=labels(DYNAMICS),
    )
    estimator: str = setting(
        "auto",
        "Estimator",
        "A composite likelihood looks at pairs only, and stays fast for hundreds of series.",
        offered={
            name: label
            for dynamics in DYNAMICS.values()
            for family in filter(dynamics.supports, FAMILIES.values())
            for name, label in dynamics.estimators(family).items()
        },
    )
    criterion: str = setting(
        "aic",
        "Criterion",
        "How 'Best per series' (auto) weighs fit against the number of parameters. BIC is strictest.",
        offered=CRITERIA,
    )
    memory: int = setting(
        0,
        "Memory (0: automatic)",
        f"How many recent periods set the Tse-Tsui correlation. 0 is {DEFAULT_WINDOW}, or the number "
        "of series if more.",
        bounds=(0, 2000),
    )
    overrides: Mapping[str, Mapping[str, str]] = setting(
        {},
        "Exceptions",
        'For single series, other parts of the margin: {"AAPL": {"volatility": "egarch"}}.',
    )
    lead_lag: str = setting(
        "auto",
        "Lead-lag",
        "Lets each mean follow other series' last returns where the data shows that it does, as "
        "when markets close at different hours.",
        choices={"none": "None", "auto": "Where the data shows it"},
    )
    market: bool = setting(
        True,
        "Market-wide falls",
        "Under DCC, lets dependence jump after a broad fall and fade within weeks. In the long "
        "run, lets the stress test take the factor copula for the t where it fits better.",
    )
    shrinkage: str = setting(
        "none",
        "Shrinkage",
        "Takes the noise out of the long-run correlations. It pays with a hundred series or more.",
        choices=SHRINKAGES,
    )
    combine: tuple[str, ...] = setting(
        (),
        "Combine with",
        "Averages the model's VaR and ES with those of other models, named as the backtest's rivals "
        "are.",
        offered={
            "filtered-historical": "Filtered historical simulation",
            "historical": "Historical simulation",
            "ewma": "EWMA",
            **{name: f"{VOLATILITIES[name].label} volatility" for name in _MOVING_VOLATILITIES},
        },
    )
    calibrate: bool = setting(
        True,
        "Calibrate VaR and ES",
        "Stretches VaR and ES by how often the model's own earlier forecasts for the portfolio were "
        "breached. The uncalibrated figures are shown beside them.",
    )

    @classmethod
    def preset(cls, name: str, **parts: Any) -> Self:
        """ "recommended" or "classic", with any of its parts replaced."""
        return cls(**look_up(PRESETS, name, "preset") | parts)

    def __post_init__(self) -> None:
        given = self.overrides
        super().__post_init__()
        object.__setattr__(self, "mean", self.margin.mean)
        # By the labels as they came, which in a DataFrame need not be text.
        object.__setattr__(self, "overrides", {name: dict(parts) for name, parts in given.items()})
        for name, parts in self.overrides.items():
            for part in parts:
                look_up(MENUS, part, "part of a margin")
            self.margin_for(name)
        family = look_up(FAMILIES, self.copula, "copula")
        possible = dynamics_for(self.copula)
        if not self.dynamics:
            object.__setattr__(self, "dynamics", "dcc" if "dcc" in possible else "static")
        dynamics = look_up(DYNAMICS, self.dynamics, "dynamics")
        if self.dynamics not in possible:
            able = (other.label for other in FAMILIES.values() if dynamics.supports(other))
            raise InputError(
                f"The {family.label} copula has no {dynamics.label} form. Choose static "
                f"dynamics, or one of the copulas that have it: {listing(able)}."
            )
        look_up(
            dynamics.estimators(family),
            self.estimator,
            f"estimator for the {self.copula_label} copula:",
        )
        if self.shrinkage != "none" and not takes_shrinkage(self.copula, self.dynamics):
            raise InputError(
                f"The {self.copula_label} copula has no correlations to shrink. Choose no shrinkage, "
                "or a Gaussian, t or skew-t copula that is static or a DCC."
            )

    @cached_property
    def margin(self) -> MarginChoice:
        return MarginChoice(self.mean, self.volatility, self.innovations, self.criterion)

    def margin_for(self, name: str) -> MarginChoice:
        return (
            replace(self.margin, **self.overrides[name]) if name in self.overrides else self.margin
        )

    def margins_for(self, names: Sequence[str]) -> list[MarginChoice]:
        require_known(list(self.overrides), list(names))
        return [self.margin_for(name) for name in names]

    @property
    def family(self) -> Family:
        return FAMILIES[self.copula]

    @property
    def motion(self) -> Dynamics:
        return DYNAMICS[self.dynamics]

    @property
    def follows_market(self) -> bool:
        """Whether its dependence has the fast market-wide component."""
        return self.market and self.dynamics == "dcc" and self.copula in ("gaussian", "t")

    @property
    def copula_label(self) -> str:
        return f"{self.motion.label} {self.family.label}"

    @property
    def as_fitted(self) -> "Model":
        """Without what is done to its VaR and ES afterwards."""
        return replace(self, combine=(), calibrate=False) if self.adjusted else self

    @property
    def adjusted(self) -> bool:
        return bool(self.combine or self.calibrate)

    @property
    def risk_label(self) -> str:
        if self.combine:
            return "Calibrated combination" if self.calibrate else "Combination"
        return f"Calibrated {self.copula_label}" if self.calibrate else self.copula_label

    def with_copula(self, copula: str, dynamics: str = "static") -> "Model":
        """On the same margins. The estimator stays only if the copula does, and shrinkage where it can."""
        same = (copula, dynamics) == (self.copula, self.dynamics)
        return replace(
            self,
            copula=copula,
            dynamics=dynamics,
            estimator=self.estimator if same else "auto",
            shrinkage=self.shrinkage if takes_shrinkage(copula, dynamics) else "none",
        )

    def settings(
        self, names: Sequence[str], groups: Mapping[str, str] | None, **others: Any
    ) -> FitOptions:
        most = min(self.family.max_series, self.motion.max_series)
        if len(names) > most:
            raise InputError(
                f"The {self.copula_label} copula takes at most {most} series, and there are "
                f"{len(names)}. Choose fewer series, or another copula."
            )
        by_column = tuple(groups.get(name, "Other") for name in names) if groups else ()
        return FitOptions(
            tuple(names),
            by_column,
            self.estimator,
            self.memory,
            shrinkage=self.shrinkage,
            **others,
        )


Model.__doc__ = with_parameters(Model.__doc__, declared(Model))


@dataclass(frozen=True, kw_only=True)
class JointT(Model):
    """The benchmark with multivariate t innovations, in place of margins' laws and a copula."""

    @classmethod
    def like(cls, model: Model, dynamics: str) -> "JointT":
        return cls.preset(
            "classic",
            mean=model.mean,
            volatility=model.volatility,
            innovations="normal",
            dynamics=dynamics,
            criterion=model.criterion,
        )

    @property
    def family(self) -> Family:
        return JointTFamily()
