"""The registry of innovation laws."""

from engine.margins.innovations.azzalini import AZZALINI
from engine.margins.innovations.base import Innovations
from engine.margins.innovations.empirical import EMPIRICAL
from engine.margins.innovations.hansen import HANSEN
from engine.margins.innovations.normal import NORMAL
from engine.margins.innovations.skew_t import SKEW_T
from engine.margins.innovations.smoothed import KERNEL
from engine.margins.innovations.spliced import HILL_PARETO, KERNEL_GPD
from engine.margins.innovations.student import STUDENT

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
