"""Parquet files."""

import io
from datetime import date

import pandas as pd
import pyarrow as pa

from engine.core import limits
from engine.core.errors import InputError
from engine.data.reading.grid import Grid


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1") and not content[4:5].isalnum() and b"\0" in content


def _text(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float):
        # So many digits that the point cannot be taken for a thousands mark.
        return str(int(value)) if value.is_integer() else f"{value:.17e}"
    return str(value).strip()


def _require_room(size: int) -> None:
    if size > limits.MAX_UNPACKED_BYTES:
        raise InputError(limits.unpacks_too_large("The table", limits.MAX_UNPACKED_BYTES / 1e6))


def _frame(content: bytes) -> pd.DataFrame:
    from pyarrow import parquet

    layout = parquet.read_metadata(io.BytesIO(content))
    if layout.num_rows > limits.MAX_ROWS or layout.num_rows * layout.num_columns > limits.MAX_CELLS:
        raise InputError(limits.too_many_cells())
    _require_room(sum(layout.row_group(k).total_byte_size for k in range(layout.num_row_groups)))
    schema = layout.schema.to_arrow_schema()
    if nested := [column.name for column in schema if pa.types.is_nested(column.type)]:
        raise InputError(f"The column {nested[0]} holds lists or records. Save a flat table.")
    # A repeated text is stored once, so its full size shows only in the rows.
    table = parquet.ParquetFile(io.BytesIO(content), read_dictionary=schema.names).read()
    chunks = (
        c for column in table.columns for c in column.chunks if pa.types.is_dictionary(c.type)
    )
    _require_room(sum(len(c) * c.dictionary.nbytes // max(1, len(c.dictionary)) for c in chunks))
    return table.to_pandas()


def read_parquet(content: bytes) -> Grid:
    try:
        frame = _frame(content)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise InputError("The Parquet file is damaged. Use another copy.") from None
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    levels = range(frame.columns.nlevels)
    headings = [list(map(_text, frame.columns.get_level_values(level))) for level in levels]
    rows = (list(map(_text, row)) for row in frame.itertuples(index=False, name=None))
    return Grid.of(enumerate([*headings, *rows], 1))
