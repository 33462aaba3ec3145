"""The registry of innovation laws."""

from engine.margins.innovations.base import Innovations
from engine.margins.innovations.empirical import EMPIRICAL
from engine.margins.innovations.normal import NORMAL
from engine.margins.innovations.skew_t import SKEW_T
from engine.margins.innovations.student import STUDENT

INNOVATIONS: dict[str, Innovations] = {
    "normal": NORMAL,
    "t": STUDENT,
    "skew-t": SKEW_T,
    "empirical": EMPIRICAL,
}
