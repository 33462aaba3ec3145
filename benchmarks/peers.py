"""Copulascope beside its peers: python -m benchmarks.peers [NAME ...]"""

import os
import statistics
import sys

import numpy as np

from benchmarks.comparisons import COMPARISONS, Comparison
from benchmarks.timing import Timing, duration, heading, median_and_range, row, timed, times

ROUNDS = 3


def _median(timings: list[Timing]) -> float:
    return statistics.median(own.seconds for own in timings)


def run(comparison: Comparison) -> bool:
    """Prints the comparison's row, and says whether the answers agree."""
    ours: list[Timing] = []
    peers: dict[str, list[Timing]] = {name: [] for name in comparison.peers}
    for _ in range(ROUNDS):  # In turns, so that a slow spell of the machine falls on both sides.
        ours.append(timed(comparison.ours))
        for name, prepare in comparison.peers.items():
            peers[name].append(timed(prepare))
    alone = timed(comparison.ours, one_core=True) if hasattr(os, "sched_setaffinity") else None
    gap = max(np.abs(np.divide(ours[0].answer, own[0].answer) - 1).max() for own in peers.values())
    name = min(peers, key=lambda peer: _median(peers[peer]))
    fastest = peers[name]
    ratios = [peer.seconds / own.seconds for peer, own in zip(fastest, ours, strict=True)]
    agree = bool(gap <= comparison.tolerance)
    row(
        comparison.title,
        duration(_median(ours)),
        f"`{name}` {duration(_median(fastest))}",
        median_and_range(ratios, times),
        times(_median(fastest) / alone.seconds) if alone else "",
        f"{ours[0].megabytes:.0f} / {fastest[0].megabytes:.0f}",
        f"{comparison.compared}: {gap:.0e}{'' if agree else ' DISAGREE'}",
    )
    return agree


def main(names: list[str]) -> int:
    if unknown := set(names) - set(COMPARISONS):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(COMPARISONS)}.")
    heading(
        "Work",
        "Ours",
        "Fastest peer",
        "Ratio",
        "On one core",
        "Peak MB, ours / peer",
        "Relative gap",
    )
    agreed = [run(COMPARISONS[name]) for name in names or COMPARISONS]
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
