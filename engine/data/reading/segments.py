"""Indian exchanges' files, where the column 'Series' holds a market segment and not a name."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.core.errors import listing
from engine.data.reading.notes import Notes
from engine.data.reading.table import Table
from engine.data.reading.vocabulary import folded, meaning
from engine.data.reading.warnings import (
    OddRows,
    Rows,
)

_ORDINARY_SHARES = ("EQ", "BE", "BZ", "SM", "ST")


def without_segment(table: Table, titles: Sequence[str], notes: Notes) -> tuple[Table, str]:
    """The rows of ordinary shares without that column, and their segment; or the table as it is."""
    words = list(map(folded, titles))
    if "series" not in words or not {"close", "price"} & set(map(meaning, titles)):
        return table, ""
    position = words.index("series")
    segments = table.body[:, position]
    ordinary = np.isin(segments, _ORDINARY_SHARES)
    is_segment = "EQ" in segments or ordinary.all()
    if not is_segment or any(len(segment) != 2 for segment in segments):
        return table, ""
    notes.decisions.append(
        f"{segments[ordinary][0]} is the exchange's segment, and names no series."
    )
    if not ordinary.all():
        others = listing(sorted(set(segments[~ordinary])))
        notes.warnings.append(
            OddRows(Rows.OTHER_SEGMENTS, rows=int((~ordinary).sum()), text=others)
        )
    shares = replace(
        table,
        above=np.delete(table.above, position, axis=1),
        body=np.delete(table.body[ordinary], position, axis=1),
        lines=np.array(table.lines)[ordinary].tolist(),
        index=table.index[ordinary],
    )
    return shares, segments[ordinary][0]
