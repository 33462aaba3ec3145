"""Copulascope beside its peers: python -m benchmarks.peers [NAME ...]"""

import os
import sys

import numpy as np

from benchmarks.comparisons import COMPARISONS, Comparison
from benchmarks.timing import duration, heading, row, timed


def run(comparison: Comparison) -> bool:
    """Prints the comparison's row, and says whether the answers agree."""
    ours = timed(comparison.ours)
    alone = timed(comparison.ours, one_core=True) if hasattr(os, "sched_setaffinity") else None
    peers = {name: timed(prepare) for name, prepare in comparison.peers.items()}
    gap = max(np.abs(np.divide(ours.answer, peer.answer) - 1).max() for peer in peers.values())
    name = min(peers, key=lambda peer: peers[peer].seconds)
    seconds = peers[name].seconds * comparison.peer_scale
    agree = bool(gap <= comparison.tolerance)
    row(
        comparison.title,
        duration(ours.seconds),
        f"`{name}` {duration(seconds)}{' (scaled)' * (comparison.peer_scale != 1)}",
        f"{seconds / ours.seconds:,.0f}x",
        f"{seconds / alone.seconds:,.0f}x" if alone else "",
        f"{ours.megabytes:.0f} / {peers[name].megabytes:.0f}",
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
