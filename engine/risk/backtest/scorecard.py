"""Every test of a backtest, with what it looks for."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

from engine.dependence.selection.significance import Verdict
from engine.numerics.compiling import Mask
from engine.risk.backtest import coverage, shortfall, timing
from engine.risk.backtest.dynamic_quantile import dynamic_quantile
from engine.risk.backtest.record import Backtest
from engine.runtime.parallel import run_all

Check = Callable[[Backtest, float], Verdict]

_COUNT = "The number of breaches is wrong"
_UNDERSTATED = "Losses beyond the VaR are larger than ES said"


@dataclass(frozen=True)
class Test:
    label: str
    failure: str
    check: Check


def _of_breaches(test: Callable[[Mask, float], Verdict]) -> Check:
    return lambda result, level: test(result.breaches(level), level)


def _dynamic_quantile(result: Backtest, level: float) -> Verdict:
    return dynamic_quantile(result.breaches(level), level, result.var(level).to_numpy())


TESTS = {
    "binomial": Test("Exact binomial", _COUNT, _of_breaches(coverage.binomial)),
    "clustering": Test("Clustering", "Breaches come in clusters", _of_breaches(timing.clustering)),
    "mean_excess": Test("ES: mean excess", _UNDERSTATED, shortfall.mean_excess),
    "kupiec": Test("Kupiec", _COUNT, _of_breaches(coverage.kupiec)),
    "mean": Test(
        "Mean test",
        f"{_COUNT} (the classical p-value is one-sided)",
        _of_breaches(coverage.mean_test),
    ),
    "first_failure": Test(
        "Time to first failure",
        "The wait for the first breach is implausible",
        _of_breaches(coverage.first_failure),
    ),
    "independence": Test(
        "Christoffersen independence",
        "A breach changes the chance of one in the next period",
        _of_breaches(coverage.independence),
    ),
    "conditional_coverage": Test(
        "Conditional coverage",
        "Breaches are wrong in number or timing",
        _of_breaches(coverage.conditional_coverage),
    ),
    "ljung_box": Test(
        "Ljung-Box",
        "A breach changes the chance of one in the next five periods",
        _of_breaches(timing.ljung_box),
    ),
    "duration": Test(
        "Duration", "The gaps between breaches are not random", _of_breaches(timing.duration)
    ),
    "dynamic_quantile": Test(
        "Dynamic quantile", "Breaches are wrong in number, or foreseeable", _dynamic_quantile
    ),
    "mcneil_frey": Test("ES: McNeil-Frey", _UNDERSTATED, shortfall.mcneil_frey),
    "acerbi_szekely": Test(
        "ES: Acerbi-Szekely", "Tail losses add up to more than forecast", shortfall.acerbi_szekely
    ),
    "du_escanciano": Test(
        "ES: Du-Escanciano",
        "The average depth in the forecast tail is wrong",
        shortfall.du_escanciano,
    ),
    "du_escanciano_conditional": Test(
        "ES: Du-Escanciano, conditional",
        "The depth in the tail depends on that of the last five periods",
        shortfall.du_escanciano_conditional,
    ),
}


def _verdict(result: Backtest, level: float, name: str) -> Verdict:
    return TESTS[name].check(result, level)


def verdicts(
    result: Backtest, level: float, names: Iterable[str] = TESTS, executor: Executor | None = None
) -> dict[str, Verdict]:
    names = list(names)
    in_order = run_all(partial(_verdict, result, level), names, executor)
    return dict(zip(names, in_order, strict=True))
