"""Optimal weights on a set of scenarios. CVaR is the same as expected shortfall."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy

from engine.core.errors import InputError
from engine.numerics.compiling import Array
from engine.risk.forecast.measures import var_and_es


@dataclass(frozen=True, eq=False)
class Opportunities:
    """Fully invested portfolios with every weight between `lower` and `upper`."""

    scenarios: Array
    """Simple returns, as [draw, series]."""
    lower: float = 0.0
    upper: float = 1.0

    def __post_init__(self) -> None:
        size = self.scenarios.shape[1]
        if not -100 <= self.lower <= 1 / size + 1e-12 or not 1 / size - 1e-12 <= self.upper <= 100:
            raise InputError(
                f"Weights between {self.lower:g} and {self.upper:g} cannot make up a portfolio "
                f"of {size} series. "
                f"The lowest must be from -100 to {1 / size:.4g}, and the highest from {1 / size:.4g} to 100."
            )

    def centred_on(self, expected: Array) -> "Opportunities":
        return replace(self, scenarios=self.scenarios - self.scenarios.mean(axis=0) + expected)

    @property
    def expected(self) -> Array:
        return self.scenarios.mean(axis=0)

    def cvar(self, weights: Array, level: float) -> float:
        return float(var_and_es(np.sort(self.scenarios @ weights), level)[1])

    def optimum(self, objective: str, level: float) -> Array:
        return self.min_variance() if objective == "min-variance" else self.min_cvar(level)[0]

    def min_variance(self) -> Array:
        covariance = np.atleast_2d(np.cov(self.scenarios.T))
        covariance /= np.median(np.diag(covariance))
        size = self.scenarios.shape[1]
        solution = scipy.optimize.minimize(
            lambda w: (w @ covariance @ w, 2 * covariance @ w),
            np.full(size, 1 / size),
            jac=True,
            method="SLSQP",
            bounds=[(self.lower, self.upper)] * size,
            constraints={"type": "eq", "fun": lambda w: w.sum() - 1, "jac": np.ones_like},
            options={"ftol": 1e-14, "maxiter": 2000},
        )
        if not solution.success:
            raise InputError(f"The minimum variance was not found: {solution.message}.")
        weights: Array = solution.x
        return weights

    def min_cvar(
        self, level: float, least_return: float | None = None, near: Array | None = None
    ) -> tuple[Array, float]:
        """The weights, and the CVaR that one more unit of return would cost.

        Only tail scenarios bind, so the programme starts from those of a `near` portfolio, and
        takes in others until none that it left out is in the tail. The optimum is exact.
        """
        count, size = self.scenarios.shape
        tail = count * (1 - level)
        if near is None:
            near = (
                np.linalg.lstsq(np.atleast_2d(np.cov(self.scenarios.T)), np.ones(size))[0].clip(
                    min=0
                )
                + 1e-12
            )
        used = np.zeros(count, bool)
        used[np.argsort(self.scenarios @ near)[: int(1.6 * tail) + 4 * size]] = True
        while True:
            weights, cost = self._dual(self.scenarios[used], tail, least_return)
            worst = np.argsort(self.scenarios @ weights)
            if used[worst[: int(tail) + 1]].all():
                return weights, cost
            used[worst[: int(1.2 * tail) + size]] = True

    def _dual(
        self, scenarios: Array, tail: float, least_return: float | None
    ) -> tuple[Array, float]:
        """Rockafellar and Uryasev's (2000) programme has a row for each scenario; its dual has one
        for each series, and the weights are those rows' prices."""
        count, size = scenarios.shape
        unit = float(np.abs(scenarios).mean())
        eye = np.eye(size)
        rows = np.hstack(
            [scenarios.T / unit, np.ones((size, 1)), eye, -eye, self.expected[:, None] / unit]
        )
        gains = np.r_[
            np.zeros(count),
            1,
            np.full(size, self.lower),
            np.full(size, -self.upper),
            (least_return or 0) / unit,
        ]
        lowest = np.r_[np.zeros(count), -np.inf, np.zeros(2 * size + 1)]
        wanted = least_return is not None
        highest = np.r_[
            np.full(count, 1 / tail), np.full(2 * size + 1, np.inf), np.inf if wanted else 0
        ]
        solution = scipy.optimize.linprog(
            -gains,
            A_eq=np.vstack([rows, np.arange(len(gains)) < count]),
            b_eq=np.r_[np.zeros(size), 1],
            bounds=np.column_stack([lowest, highest]),
            method="highs-ds",
            options={"presolve": False},
        )
        if not solution.success:
            raise InputError(f"The minimum CVaR was not found: {solution.message}.")
        weights = (-solution.eqlin.marginals[:size]).clip(self.lower, self.upper) + 0.0
        return weights, float(solution.x[-1])

    def richest(self) -> Array:
        """The portfolio with the highest expected return."""
        size = self.scenarios.shape[1]
        room = self.upper - self.lower
        spare = 1 - size * self.lower
        extra = (spare - room * np.arange(size)).clip(0, room)
        weights = np.empty(size)
        weights[np.argsort(-self.expected, kind="stable")] = self.lower + extra
        return weights

    def _require_trade_off(self) -> None:
        if np.ptp(self.expected) < 1e-9 * self.scenarios.std():
            raise InputError(
                "All expected returns are equal, so more risk earns nothing. Choose other expected returns."
            )

    def cvar_range(self, level: float) -> tuple[float, float]:
        """From the safest portfolio to the one with the highest return."""
        self._require_trade_off()
        return self.cvar(self.min_cvar(level)[0], level), self.cvar(self.richest(), level)

    def max_return(self, level: float, target: float, near: Array | None = None) -> Array:
        """The frontier is convex and piecewise linear, so Newton's method from above ends on it."""
        lowest, highest = self.cvar_range(level) if near is None else (-np.inf, np.inf)
        if not target >= lowest - 1e-9:
            raise InputError(
                f"No portfolio has a CVaR as low as {target:g}. Targets from {lowest:.4g} to {highest:.4g} "
                "are attainable; above that, more risk earns nothing more."
            )
        weights = self.richest() if near is None else near
        wanted = float(weights @ self.expected - 1e-7 * np.ptp(self.expected))
        for _ in range(60):
            if self.cvar(weights, level) <= target + 1e-7 * abs(target):
                break
            weights, cost = self.min_cvar(level, wanted, weights)
            if cost <= 0:
                break
            wanted -= (self.cvar(weights, level) - target) / cost
        return weights

    def along(self, level: float, targets: Array) -> Array:
        """`max_return` for ascending attainable targets, as [target, series]."""
        portfolios = [self.richest()]
        for target in targets[::-1]:
            portfolios.append(self.max_return(level, target, portfolios[-1]))
        return np.array(portfolios[:0:-1])

    def frontier(
        self, level: float, names: list[str], points: int = 14
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """CVaR and expected return from the safest portfolio to the richest, and their weights."""
        self._require_trade_off()
        portfolios = [self.min_cvar(level)[0]]
        first = portfolios[0] @ self.expected
        last = self.richest() @ self.expected - 1e-7 * np.ptp(self.expected)
        for wanted in np.linspace(first, max(first, last), points)[1:] if last > first else ():
            portfolios.append(self.min_cvar(level, wanted, portfolios[-1])[0])
        curve = pd.DataFrame(
            {
                "CVaR": [self.cvar(w, level) for w in portfolios],
                "Expected return": np.array(portfolios) @ self.expected,
            }
        )
        return curve, pd.DataFrame(portfolios, columns=names)


def implied_returns(returns: Array, benchmark: Array, risk_aversion: float) -> Array:
    """Sharpe's (1974) reverse optimisation, in percent: aversion times covariance times weights."""
    return risk_aversion * np.atleast_2d(np.cov(returns.T)) @ benchmark / 100
