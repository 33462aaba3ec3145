"""What every registered innovation law must satisfy."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from engine.models.margins.fitting import fit_margin, margin_errors
from engine.models.margins.innovations import INNOVATIONS
from engine.models.margins.margin import MarginSpec

PARAMETRIC = [name for name, entry in INNOVATIONS.items() if entry.parametric]


def fitted(name):
    """To a sample that is skewed and heavy-tailed, so that every shape parameter is in play."""
    sample = stats.jf_skew_t(3, 4).rvs(3000, random_state=1)
    margin = fit_margin(sample, MarginSpec("constant", "constant", name))
    return margin, margin.spec.split(margin.point)[2]


@pytest.mark.parametrize("name", PARAMETRIC)
def test_density_is_standardised_and_integrates_to_the_grades(name):
    margin, point = fitted(name)
    grid = np.sinh(np.linspace(-8, 8, 200_001))
    density = np.exp(INNOVATIONS[name].likelihood.evaluate(point, grid)[0])
    moments = [integrate.simpson(density * grid**k, x=grid) for k in range(3)]
    assert moments == pytest.approx([1, 0, 1], abs=1e-6)
    cdf = integrate.cumulative_simpson(density, x=grid, initial=0)[::1000]
    np.testing.assert_allclose(special.ndtr(margin.law.to_scores(grid[::1000])), cdf, atol=1e-8)


@pytest.mark.parametrize("name", INNOVATIONS)
def test_quantiles_rise_and_invert_the_grades(name):
    law = fitted(name)[0].law
    reach = 12 if np.isinf(law.support[0]) else 3.3
    scores = np.linspace(-reach, reach, 4001)
    innovations = law.from_scores(scores)
    assert (np.diff(innovations) > 0).all()
    np.testing.assert_allclose(law.to_scores(innovations), scores, atol=1e-7)
    np.testing.assert_allclose(law.from_simulated_scores(scores), innovations, atol=1e-5, rtol=1e-5)


@pytest.mark.parametrize("name", INNOVATIONS)
def test_simulate_and_refit(name, rng):
    margin, _ = fitted(name)
    sample = margin.law.from_simulated_scores(rng.normal(size=60_000))
    again = fit_margin(sample, margin.spec)
    for key, error in margin_errors(again, sample).items():
        if key in margin.law.params and INNOVATIONS[name].parametric:
            assert (
                abs(again.params[key] - margin.params[key])
                < 3.5 * error
                < 0.15 * abs(margin.params[key])
            )
    scores = np.linspace(-2.3, 2.3, 21)
    np.testing.assert_allclose(
        again.law.from_scores(scores), margin.law.from_scores(scores), atol=0.08
    )
