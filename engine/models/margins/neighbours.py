"""Checking one volatility model's forecast against the others'.

A likelihood averages over the sample, and says little of what a model makes of a move unlike any
before it. The same mean and innovations under the other volatility models show that.
"""

from collections.abc import Mapping
from dataclasses import replace

from engine.models.margins.margin import MarginSpec
from engine.models.margins.volatility import VOLATILITIES

FAR = 2.0


def neighbours(spec: MarginSpec) -> list[MarginSpec]:
    others = (name for name, model in VOLATILITIES.items() if model.responds)
    return [replace(spec, volatility=name) for name in others if name != spec.volatility]


def outvoted_by(forecast: float, others: Mapping[MarginSpec, float]) -> MarginSpec | None:
    """The neighbour with the middle forecast, if `forecast` is far from that of every one."""
    if not others or any(other / FAR <= forecast <= other * FAR for other in others.values()):
        return None
    return sorted(others, key=others.__getitem__)[len(others) // 2]
