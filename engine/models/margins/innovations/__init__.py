"""The registry of innovation laws."""

from engine.models.margins.innovations.azzalini import AZZALINI
from engine.models.margins.innovations.base import Innovations
from engine.models.margins.innovations.empirical import EMPIRICAL
from engine.models.margins.innovations.hansen import HANSEN
from engine.models.margins.innovations.normal import NORMAL
from engine.models.margins.innovations.skew_t import SKEW_T
from engine.models.margins.innovations.smoothed import KERNEL
from engine.models.margins.innovations.spliced import HILL_PARETO, KERNEL_GPD
from engine.models.margins.innovations.student import STUDENT

INNOVATIONS: dict[str, Innovations] = {
    "normal": NORMAL,
    "t": STUDENT,
    "skew-t": SKEW_T,
    "hansen": HANSEN,
    "azzalini": AZZALINI,
    "empirical": EMPIRICAL,
    "kernel": KERNEL,
    "kernel-gpd": KERNEL_GPD,
    "hill-pareto": HILL_PARETO,
}
