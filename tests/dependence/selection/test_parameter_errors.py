from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import engine
from benchmarks import coverage
from engine import Study
from engine.core.errors import InputError
from engine.dependence.selection import parameter_errors as bootstrap
from engine.study.model.copula_errors import MarginsTakenAsKnown
from tests.classic import classic
from tests.warned import one_of


def test_nus_error_is_its_distance_from_the_truth_and_the_sandwich_is_not():
    samples = coverage.simulated(0.02, 0.96, 100, 600)
    nus = np.array([engine.fit(pd.DataFrame(own)).copula.params["nu"] for own in samples])
    distance = np.sqrt(np.mean((nus - coverage.NU) ** 2))
    # The error grows with the estimate, so it is compared where the estimate is about right.
    typical = np.argsort(np.abs(nus - coverage.NU))[:3]
    errors = pd.DataFrame(coverage.estimated(samples[k], classic(), 0).loc["nu"] for k in typical)
    assert errors["bootstrap"].mean() == pytest.approx(distance, rel=0.25)
    assert errors["sandwich"].mean() < 0.6 * distance


def test_on_ranks_a_gaussian_correlation_has_the_error_of_theory(rng):
    """(1 - rho^2) / sqrt(T), by Klaassen and Wellner (1997); known margins give 22% less."""
    normals = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 1000)
    study = Study(pd.DataFrame(normals, columns=["A", "B"]))
    parts = {"volatility": "constant", "innovations": "empirical", "dynamics": "static"}
    result = study.fit(errors=True, copula="gaussian", **parts)
    rho, error = result.errors.loc["rho (A, B)"]
    assert error == pytest.approx((1 - rho**2) / np.sqrt(1000), rel=0.2)
    assert error > (1 - rho**2) / np.sqrt(1000 * (1 + rho**2)) * 1.05
    facts = result.to_dict()["copula"]
    assert facts["errors"] == {"rho (A, B)": error}
    assert facts["error_replicates"] == bootstrap.REPLICATES


def test_workers_change_nothing_and_a_blank_stays_blank(trio):
    short = trio.iloc[-400:]
    fit = engine.fit(short)
    options = fit.model.settings(list(short), None)
    sandwich = {"a": 0.0, "b": np.nan, "nu": 0.0}
    alone = bootstrap.parameter_errors(fit, options, sandwich).errors
    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_equal(
            bootstrap.parameter_errors(fit, options, sandwich, pool).errors, alone
        )
    assert np.isnan(alone["b"])
    assert alone["nu"] > 0


def refuse(*_):
    raise InputError("No fit.")


# Each case has days of its own, so that it neither finds nor leaves a cached result for another.
@pytest.mark.parametrize(
    ("name", "value", "days", "reason"),
    [("MAX_SERIES", 2, 301, "at most 2 series"), ("refit_margins", refuse, 302, "not be fitted")],
)
def test_without_a_bootstrap_the_result_says_so(name, value, days, reason, trio, monkeypatch):
    monkeypatch.setattr(bootstrap, name, value)
    result = Study(trio.iloc[-days:]).fit(errors=True, copula="clayton")
    assert result.error_replicates == 0
    assert result.errors.loc["theta", "error"] > 0
    assert reason in one_of(MarginsTakenAsKnown, result.warnings).obstacle
