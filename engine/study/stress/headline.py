"""Which copula leads a stress test."""

from engine.numerics.criteria import criterion
from engine.study import fits
from engine.study.context import Context

# For a pair, the market's direction is half of all there is.
_FEWEST_SERIES = 3


def bic_by_copula(context: Context) -> dict[str, float]:
    """Of the t and the factor copula, over all days and so without regard to the event that is asked
    about. Empty where the model's copula stands as it is."""
    model = context.model
    is_open = model.market and (model.copula, model.dynamics) == ("t", "static")
    if not is_open or len(context.panel.names) < _FEWEST_SERIES:
        return {}
    days = len(context.panel.shared_dates())
    fitted = {name: fits.copula_fit(context.with_copula(name)) for name in ("t", "factor")}
    return {
        name: criterion("bic", fit.loglik, fit.process.parameter_count, days)
        for name, fit in fitted.items()
    }
