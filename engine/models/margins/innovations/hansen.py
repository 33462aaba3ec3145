"""Hansen's (1994) skewed t.

    f(z) = b g(y / (1 + lambda sign(y))),   y = a + b z

g is the unit-variance t, and a and b give z mean 0 and variance 1. A negative lambda makes falls
larger than rises.

It is the Fernandez-Steel law under another name, with lambda = (xi^2 - 1) / (xi^2 + 1): both
stretch the two halves of a t by different amounts. The fits are therefore the same.
"""

from engine.models.margins.innovations.base import Innovations
from engine.models.margins.innovations.skew_t import SKEW_T, SkewT


class Hansen(SkewT):
    @property
    def params(self) -> dict[str, float]:
        return {"nu": self.nu, "lambda": (self.skew**2 - 1) / (self.skew**2 + 1)}


HANSEN = Innovations(
    "Hansen skewed t",
    SKEW_T.likelihood,
    lambda point, residuals: Hansen(float(1 / point[0]), float(point[1])),
    searched=False,
)
