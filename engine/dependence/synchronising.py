"""Returns as if every market closed with the last one (Burns, Engle and Mezrich 1998).

    s_t = r_t + B (r_t - r_{t-1})

B is the lead-lag of the returns. A market that closes early gets today what it is expected to
catch up tomorrow, and gives back what it caught up today.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.limits import MIN_OBSERVATIONS
from engine.core.warnings import StudyWarning, warning
from engine.data.panel import Panel
from engine.data.statistics import rank_correlations
from engine.models.margins.lead_lag import LeadLag, fit_lead_lag
from engine.numerics.compiling import Array
from engine.runtime.parallel import single_threaded_blas

# By this much, a follower's rank correlation with the day before must exceed its leader's.
_ONE_WAY = 0.05


@warning
class NothingToSynchronise(StudyWarning):
    topic = "closing hours"
    minor = True
    sentence = "No market lags another, so synchronising leaves the returns as they are."


def closing_lags(returns: Array) -> LeadLag:
    """Only rows that follow one way, so that the last markets to close stay as they are."""
    lead_lag = fit_lead_lag(returns)
    following = np.abs(rank_correlations(returns)[1].T)
    lags = ((following - following.T > _ONE_WAY) & (lead_lag.coefficients != 0)).any(axis=1)
    return replace(lead_lag, coefficients=lead_lag.coefficients * lags[:, None])


def synchronised(panel: Panel) -> Panel:
    values = np.ascontiguousarray(panel.returns.to_numpy())
    with single_threaded_blas():
        lags = closing_lags(values) if len(values) >= MIN_OBSERVATIONS else None
    if lags is None or not lags.terms:
        return replace(panel, warnings=(*panel.warnings, NothingToSynchronise()))
    shifts = np.diff(lags.carried(values), axis=0)
    returns = pd.DataFrame(values + shifts, panel.returns.index, panel.returns.columns)
    return replace(panel, returns=returns, recorded=panel.returns)
