"""Telling a price that was not updated from one that happened not to move.

Holidays and rounding leave some zero returns in every real series. Zeros are stale only where
they come too thickly for that, which shows some periods after the first of them.
"""

import numpy as np

from engine.numerics.compiling import Array, Indices, Mask, brief, dense

STALE_RUN = 10
NEVER = np.iinfo(np.int64).max
# (zeros, periods): this many zeros within this many periods are stale, whatever their cause.
_TOO_MANY = ((STALE_RUN, STALE_RUN), (30, 50), (100, 250))
# These are stale unless the prices are rounded coarsely enough to give them.
_MORE_THAN_HOLIDAYS = ((30, 100), (50, 250), (75, 500))
_RULES = _TOO_MANY + _MORE_THAN_HOLIDAYS


@brief
def _rounding_explains(returns: Array) -> bool:
    """A tick that rounds a share s of the moves to zero is about 2 s times the mean move, and no
    move is smaller. Without such a tick, about 2 s / 3 of the moves are below half of that size."""
    moves = 0
    total = 0.0
    for value in returns:
        moves += value != 0
        total += abs(value)
    share = 1 - moves / returns.size
    small = 0
    for value in returns:
        small += 0 < abs(value) * moves < share * total
    return small < moves * share / 3


@brief
def _recognised(returns: Array) -> Indices:
    known = np.full(returns.size, NEVER)
    zeros = np.empty(returns.size, np.int64)
    count = 0
    for t in range(returns.size):
        if returns[t] != 0:
            continue
        zeros[count] = t
        count += 1
        for rule in range(len(_RULES)):
            needed, periods = _RULES[rule]
            if count < needed or t - zeros[count - needed] >= periods:
                continue
            if rule >= len(_TOO_MANY) and _rounding_explains(returns[zeros[count - needed] : t]):
                continue
            for row in zeros[count - needed : count]:
                known[row] = min(known[row], t)
    return known


@brief
def _are_thick(returns: Array) -> bool:
    """Whether its zeros meet any rule. Few series' do, which spares compiling the rest."""
    for needed, periods in _RULES:
        zeros = 0
        for t in range(returns.size):
            zeros += returns[t] == 0
            zeros -= t >= periods and returns[t - periods] == 0
            if zeros >= needed:
                return True
    return False


@brief
def _zeros_and_gaps(returns: Array) -> tuple[int, int]:
    zeros = 0
    gaps = 0
    for t in range(returns.size):
        zeros += returns[t] == 0
        gaps += returns[t] != returns[t]
    return zeros, gaps


def is_whole(returns: Array) -> bool:
    """Whether none is stale or missing."""
    returns = dense(returns)
    zeros, gaps = _zeros_and_gaps(returns)
    if gaps or zeros < STALE_RUN or not _are_thick(returns):
        return not gaps
    return bool(_recognised(returns).min() == NEVER)


def recognised(returns: Array) -> Indices:
    """For each stale return, the row by which it is known to be stale; `NEVER` for the others."""
    returns = dense(returns)
    return _recognised(returns) if _are_thick(returns) else np.full(returns.size, NEVER)


def stale(returns: Array) -> Mask:
    """As far as is known after the last of them."""
    return recognised(returns) < NEVER
