"""How often the backtests reject right and wrong models: python -m benchmarks.backtest_size"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from benchmarks.timing import heading, row
from engine.models.fitting import generator
from engine.numerics.compiling import Array
from engine.risk.backtest.judgement import QUESTIONS, judge
from engine.risk.backtest.record import Backtest
from engine.risk.backtest.scorecard import TESTS, verdicts
from engine.risk.forecast.distributions import Analytic

SAMPLES = 1000
DAYS = (250, 1000, 5000)
LEVELS = (0.99, 0.95)
CASES = [(level, days) for level in LEVELS for days in DAYS]
ALPHA = 0.08
BETA = 0.90
NU = 6.0
_BURN_IN = 250


@dataclass(frozen=True, eq=False)
class Path:
    """Returns, and the true standard deviation of each."""

    returns: Array
    sigma: Array
    nu: float


def garch_paths(days: int, samples: int, nu: float = NU) -> Iterator[Path]:
    shocks = generator(0, days).standard_t(nu, (_BURN_IN + days, samples)) * np.sqrt(1 - 2 / nu)
    variance = np.ones_like(shocks)
    for day in range(1, len(shocks)):
        variance[day] = 1 - ALPHA - BETA + (ALPHA * shocks[day - 1] ** 2 + BETA) * variance[day - 1]
    for shock, sigma in zip(shocks[_BURN_IN:].T, np.sqrt(variance[_BURN_IN:].T), strict=True):
        yield Path(sigma * shock, sigma, nu)


def _record(path: Path, level: float, var: Array, es: Array | None = None) -> Backtest:
    columns = {"return": path.returns, f"var_{level:g}": var}
    if es is not None:
        columns[f"es_{level:g}"] = es
    nothing = pd.DataFrame()
    return Backtest("Simulated", (level,), pd.DataFrame(columns), 0, 0, nothing, nothing)


def _risk(path: Path, level: float) -> tuple[Array, Array, Array]:
    return Analytic(np.zeros(1), path.sigma, path.nu).risk(level)


def right(path: Path, level: float) -> Backtest:
    var, es, tail = _risk(path, level)
    grades = special.stdtr(path.nu, path.returns / (path.sigma * np.sqrt(1 - 2 / path.nu)))
    details = pd.DataFrame({"grade": grades, "sigma": path.sigma, f"tail_{level:g}": tail})
    return replace(_record(path, level, var, es), details=details)


def right_without_es(path: Path, level: float) -> Backtest:
    return _record(path, level, _risk(path, level)[0])


def breached(times: float) -> Callable[[Path, float], Backtest]:
    """The true VaR and ES of another level, so that only the count is wrong."""
    return lambda path, level: _record(path, level, *_risk(path, 1 - times * (1 - level))[:2])


def constant(path: Path, level: float) -> Backtest:
    """The path's own quantile and tail mean, so that only the timing is wrong."""
    var = -np.quantile(path.returns, 1 - level)
    es = -path.returns[path.returns < -var].mean()
    return _record(path, level, *np.outer([var, es], np.ones(len(path.returns))))


def thin_tail(path: Path, level: float) -> Backtest:
    """The true VaR, with an ES that lies half as far beyond it as it should."""
    var, es, _ = _risk(path, level)
    return _record(path, level, var, (var + es) / 2)


def normal(path: Path, level: float) -> Backtest:
    return _record(path, level, *_risk(replace(path, nu=np.inf), level)[:2])


MODELS = {
    "Right, without ES": right_without_es,
    "1.5 times the breaches": breached(1.5),
    "Twice the breaches": breached(2),
    "Half the breaches": breached(0.5),
    "Constant VaR": constant,
    "ES half as far beyond VaR": thin_tail,
    "Normal innovations": normal,
}


def fails(record: Backtest, level: float) -> bool:
    return judge(record, level, verdicts(record, level, QUESTIONS)).outcome == "fail"


def _percent(flags: list[bool]) -> str:
    return f"{100 * np.mean(flags):.1f}"


def _size(records: list[Backtest], level: float, names: list[str]) -> dict[str, str]:
    """Each test's rejections by its exact p-value, and in brackets by its classical one."""
    cards = [verdicts(record, level, names) for record in records]
    cells = {}
    for name in names:
        tests = [card[name] for card in cards]
        cell = _percent([test.rejects for test in tests])
        if any(test.p_value != test.exact_p_value for test in tests):
            cell += f" ({_percent([replace(test, exact_p_value=None).rejects for test in tests])})"
        cells[TESTS[name].label] = cell
    if set(QUESTIONS) <= set(names):
        outcomes = [
            judge(own, level, card).outcome for own, card in zip(records, cards, strict=True)
        ]
        for outcome in ("fail", "unclear", "pass"):
            cells[f"Verdict: {outcome}"] = _percent([own == outcome for own in outcomes])
    return cells


def size(level: float, days: int, names: list[str]) -> dict[str, str]:
    return _size([right(path, level) for path in garch_paths(days, SAMPLES)], level, names)


def failures(level: float, days: int) -> dict[str, str]:
    paths = list(garch_paths(days, SAMPLES))
    cells = {
        name: _percent([fails(model(path, level), level) for path in paths])
        for name, model in MODELS.items()
    }
    for nu in (3.0, 100.0):
        records = (breached(1)(path, level) for path in garch_paths(days, SAMPLES, nu))
        cells[f"Right, nu {nu:g}"] = _percent([fails(record, level) for record in records])
    return cells


def _table(corner: str, columns: dict[tuple[float, int], dict[str, str]]) -> None:
    heading(corner, *(f"{level:.0%}, {days:,}" for level, days in columns))
    for name in next(iter(columns.values())):
        row(name, *(cells[name] for cells in columns.values()))
    print()


if __name__ == "__main__":
    _table("Right model", {case: size(*case, list(TESTS)) for case in CASES})
    _table("Right model", {(0.9, days): size(0.9, days, ["duration"]) for days in DAYS})
    _table("Verdict: fail", {case: failures(*case) for case in CASES})
