"""Every test of a backtest, with what its failure means."""

from collections.abc import Callable
from dataclasses import dataclass

from engine.numerics.compiling import Mask
from engine.risk.backtest import coverage, shortfall
from engine.risk.backtest.record import Backtest
from engine.selection.significance import Verdict

Check = Callable[[Backtest, float], Verdict]

_COUNT = "VaR is breached too often or too seldom"
_CLUSTERS = "Breaches come in clusters"
_UNDERSTATED = "Losses beyond the VaR are larger than ES said"


@dataclass(frozen=True)
class Test:
    label: str
    failure: str
    check: Check


def _of_breaches(test: Callable[[Mask, float], Verdict]) -> Check:
    return lambda result, level: test(result.breaches(level), level)


def _dynamic_quantile(result: Backtest, level: float) -> Verdict:
    return coverage.dynamic_quantile(result.breaches(level), level, result.var(level).to_numpy())


TESTS = {
    "kupiec": Test("Kupiec", _COUNT, _of_breaches(coverage.kupiec)),
    "binomial": Test("Exact binomial", _COUNT, _of_breaches(coverage.binomial)),
    "mean": Test("Mean test, one-sided", _COUNT, _of_breaches(coverage.mean_test)),
    "first_failure": Test(
        "Time to first failure",
        "The first breach came too early or too late",
        _of_breaches(coverage.first_failure),
    ),
    "independence": Test(
        "Christoffersen independence", _CLUSTERS, _of_breaches(coverage.independence)
    ),
    "conditional_coverage": Test(
        "Conditional coverage",
        "Breaches are wrong in number or timing",
        _of_breaches(coverage.conditional_coverage),
    ),
    "ljung_box": Test("Ljung-Box", _CLUSTERS, _of_breaches(coverage.ljung_box_on_hits)),
    "duration": Test(
        "Duration", "The gaps between breaches are not random", _of_breaches(coverage.duration)
    ),
    "dynamic_quantile": Test(
        "Dynamic quantile", "Breaches could have been foreseen", _dynamic_quantile
    ),
    "mcneil_frey": Test("ES: McNeil-Frey", _UNDERSTATED, shortfall.mcneil_frey),
    "acerbi_szekely": Test(
        "ES: Acerbi-Szekely", "Tail losses are too frequent or too large", shortfall.acerbi_szekely
    ),
    "du_escanciano": Test(
        "ES: Du-Escanciano",
        "Tail days are deeper or shallower than forecast",
        shortfall.du_escanciano,
    ),
    "du_escanciano_conditional": Test(
        "ES: Du-Escanciano, conditional", _CLUSTERS, shortfall.du_escanciano_conditional
    ),
}


def verdicts(result: Backtest, level: float) -> dict[str, Verdict]:
    return {name: test.check(result, level) for name, test in TESTS.items()}
