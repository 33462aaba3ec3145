"""What to say before long work."""

from engine.views.progress import TASKS

_STEPS = TASKS | {"forecast": "Simulating the paths to the horizon"}
# Each unit, its seconds, and the count from which the next one reads better.
_UNITS = (("seconds", 1, 55), ("minutes", 60, 55), ("hours", 3600, 36), ("days", 86400, None))
_ONE = {"seconds": "a second", "minutes": "a minute", "hours": "an hour", "days": "a day"}


def duration(seconds: float) -> str:
    """No more exact than an estimate is."""
    unit, count = next(
        (unit, seconds / length)
        for unit, length, most in _UNITS
        if most is None or seconds / length < most
    )
    rounded = round(count) if count < 12.5 else 5 * round(count / 5)
    return f"about {rounded:,} {unit}" if rounded > 1 else f"about {_ONE[unit]}"


def before_starting(task: str, seconds: float) -> str:
    return (
        f"{_STEPS.get(task, 'This')} would take {duration(seconds)}, or longer on a busy machine."
    )


def while_running(task: str, seconds: float) -> str:
    return f"{_STEPS.get(task, 'This')} should take {duration(seconds)}."
