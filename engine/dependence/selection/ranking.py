"""Models of the same returns, ranked by likelihood and information criteria."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from engine.models.fitting import Fit
from engine.models.margins.innovations import INNOVATIONS
from engine.models.specification import JointT, Model
from engine.numerics.criteria import CRITERIA, criterion


def is_parametric(fit: Fit) -> bool:
    """Whether its margins' likelihood is a true one, and so comparable with other margins'."""
    return all(INNOVATIONS[margin.spec.innovations].parametric for margin in fit.margins.values())


def full_loglik(fit: Fit) -> float:
    """Also where the copula was estimated by a composite likelihood."""
    if not fit.copula.likelihood.startswith("composite"):
        return fit.loglik
    return fit.loglik - fit.copula.loglik + float(fit.copula.process.logpdf(fit.scores).sum())


def evidence(fit: Fit) -> dict[str, float]:
    """Every estimated number counts as a parameter, correlations included."""
    loglik = full_loglik(fit)
    days = len(fit.returns)
    count = fit.copula.process.parameter_count + sum(len(m.point) for m in fit.margins.values())
    count += len(fit.lead_lag)
    criteria = {label: criterion(name, loglik, count, days) for name, label in CRITERIA.items()}
    return {"Log-likelihood": loglik, "Parameters": count, **criteria}


def ranked(rows: Mapping[str, Mapping[str, float]], by: str) -> pd.DataFrame:
    frame = pd.DataFrame(rows).T.astype({"Parameters": int}).rename_axis("Model")
    return frame.sort_values(by, ascending=by != "Log-likelihood", kind="stable")


def eight_models(mean: str, by: str) -> dict[str, Model]:
    """DCC with a Gaussian or t copula, or with multivariate normal or t innovations, each on GARCH
    and on GJR margins. The copula models choose each series' law."""
    models: dict[str, Model] = {}
    for volatility in ("garch", "gjr"):
        base = Model.preset(
            "classic", mean=mean, volatility=volatility, innovations="auto", criterion=by
        )
        name = volatility.upper()
        models |= {
            f"{name}, DCC Gaussian copula": replace(base, copula="gaussian"),
            f"{name}, DCC t copula": base,
            f"{name}, DCC multivariate normal": replace(
                base, copula="gaussian", innovations="normal"
            ),
            f"{name}, DCC multivariate t": JointT.like(base, "dcc"),
        }
    return models
