"""Parquet files."""

import io

import pandas as pd
import pyarrow as pa

from engine.core import limits
from engine.core.errors import InputError
from engine.data.reading.grid import Grid


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1") and not content[4:5].isalnum() and b"\0" in content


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
    return Grid.of_frame(frame)
