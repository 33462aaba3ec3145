"""Whether anything may be fetched."""

import os

OFFLINE = "COPULASCOPE_OFFLINE"
FRESH_SECONDS = 12 * 3600
"""For how long a download stands before it is fetched again."""


def is_offline() -> bool:
    return os.environ.get(OFFLINE, "") not in ("", "0")
