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
    """Portfolios with every weight between `lower` and `upper`."""

    scenarios: Array
    """Simple returns, as [draw, series]."""
    lower: float = 0.0
    upper: float = 1.0
    invested: tuple[float, float] = (1.0, 1.0)
    """The least and the most that the weights add up to. The rest is cash, which earns nothing."""
    present: Array | None = None
    turnover: float | None = None
    """The most that may be bought and sold together, from the `present` weights."""

    def __post_init__(self) -> None:
        size = self.scenarios.shape[1]
        least, most = (total / size for total in self.invested)
        if not -100 <= self.lower <= most + 1e-12 or not least - 1e-12 <= self.upper <= 100:
            raise InputError(
                f"Weights between {self.lower:g} and {self.upper:g} cannot make up a portfolio "
                f"of {size} series. "
                f"The lowest must be from -100 to {most:.4g}, and the highest from {least:.4g} to 100."
            )
        if self.turnover is not None:
            within = self._start.clip(self.lower, self.upper)
            total = within.sum()
            needed = np.abs(within - self._start).sum() + abs(
                total - np.clip(total, *self.invested)
            )
            if needed > self.turnover + 1e-9:
                raise InputError(
                    f"Meeting the bounds takes a turnover of {100 * needed:.3g}%. Allow that much, or "
                    "widen the bounds."
                )

    @property
    def _start(self) -> Array:
        return np.zeros(self.scenarios.shape[1]) if self.present is None else self.present

    def _constraints(self) -> tuple[Array, Array]:
        """A and b of A x <= b, where x is the weights and then, if turnover is limited, each trade's size."""
        size = self.scenarios.shape[1]
        ones, eye = np.ones((1, size)), np.eye(size)
        budget = np.vstack([-ones, ones]), np.array([-self.invested[0], self.invested[1]])
        if self.turnover is None:
            return budget
        rows = np.block(
            [[budget[0], np.zeros((2, size))], [eye, -eye], [-eye, -eye], [0 * ones, ones]]
        )
        return rows, np.r_[budget[1], self._start, -self._start, self.turnover]

    def _bounds(self, variables: int) -> list[tuple[float, float]]:
        size = self.scenarios.shape[1]
        return [(self.lower, self.upper)] * size + [(0, np.inf)] * (variables - size)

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
        rows, limits = self._constraints()
        padded = np.pad(covariance, (0, rows.shape[1] - size))
        start = np.full(size, self.invested[0] / size) if self.turnover is None else self._start
        budget = scipy.optimize.LinearConstraint(rows[1:2], *self.invested)
        trades = [scipy.optimize.LinearConstraint(rows[2:], ub=limits[2:])] if len(rows) > 2 else []
        solution = scipy.optimize.minimize(
            lambda x: (x @ padded @ x, 2 * padded @ x),
            np.pad(start, (0, len(padded) - size)),
            jac=True,
            method="SLSQP",
            bounds=self._bounds(len(padded)),
            constraints=[budget, *trades],
            options={"ftol": 1e-14, "maxiter": 2000},
        )
        if not solution.success:
            raise InputError(f"The minimum variance was not found: {solution.message}.")
        weights: Array = solution.x[:size]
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
        constraints, limits = self._constraints()
        variables = constraints.shape[1]
        eye = np.eye(variables, size)

        def of_weights(columns: Array) -> Array:
            return np.pad(columns, ((0, variables - size), (0, 0)))

        expected = of_weights(self.expected[:, None])
        rows = np.hstack(
            [of_weights(scenarios.T) / unit, -constraints.T, eye, -eye, expected / unit]
        )
        bounds = np.repeat([self.lower, -self.upper], size)
        gains = np.r_[np.zeros(count), -limits, bounds, (least_return or 0) / unit]
        highest = np.full(len(gains), np.inf)
        highest[:count] = 1 / tail
        highest[-1] = 0 if least_return is None else np.inf
        solution = scipy.optimize.linprog(
            -gains,
            A_eq=np.vstack([rows, np.arange(len(gains)) < count]),
            b_eq=np.r_[np.zeros(variables), 1],
            bounds=np.column_stack([np.zeros(len(gains)), highest]),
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
        rows, limits = self._constraints()
        gains = np.pad(
            self.expected / (np.abs(self.expected).max() or 1), (0, rows.shape[1] - size)
        )
        solution = scipy.optimize.linprog(-gains, rows, limits, bounds=self._bounds(len(gains)))
        weights: Array = solution.x[:size] + 0.0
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
