"""The ways in which a record of forecasts can be wrong."""

TOO_MANY = "too_many_breaches"
TOO_FEW = "too_few_breaches"
CLUSTERED = "clustered"
ES_TOO_SMALL = "es_too_small"

APART = "apart"
EARLY = "early"
LATE = "late"
FORESEEABLE = "foreseeable"
HEAVY_TAIL = "heavy_tail"
LIGHT_TAIL = "light_tail"


def of_count(breaches: int, expected: float) -> str:
    return TOO_MANY if breaches > expected else TOO_FEW
