"""Parquet files that carry a checksum of themselves.

Parquet's own checksums cover the pages but not the footer, where one flipped bit renames a column.
"""

import zlib
from collections.abc import Sequence
from itertools import compress
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

_LABEL = b"crc32="
_BLANK = b"00000000"


def to_parquet(table: pd.DataFrame | pa.Table) -> bytes:
    if isinstance(table, pd.DataFrame):
        table = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    table, sink = table.replace_schema_metadata(), pa.BufferOutputStream()
    with pq.ParquetWriter(sink, table.schema, **_encoding(table)) as out:
        out.write_table(table)
        out.add_key_value_metadata({"opsforecast": _LABEL + _BLANK})
    return _stamped(sink.getvalue().to_pybytes())


def _encoding(table: pa.Table) -> dict[str, Any]:
    if not any(map(pa.types.is_dictionary, table.schema.types)):
        # Results seldom repeat, and looking for repeats is most of a write's time.
        repeating = [each.name for each in table.schema if not pa.types.is_floating(each.type)]
        return {"compression": "zstd", "use_dictionary": repeating}
    # Observations, of which a night writes thousands of files. Their texts and values repeat, and
    # their times and numbers go in even steps, which take next to no room.
    is_stepping = (pa.types.is_integer(t) or pa.types.is_timestamp(t) for t in table.schema.types)
    stepping = list(compress(table.column_names, is_stepping))
    return {
        "compression": "snappy",
        "use_dictionary": [name for name in table.column_names if name not in stepping],
        "column_encoding": dict.fromkeys(stepping, "DELTA_BINARY_PACKED"),
        "write_statistics": False,
        "write_batch_size": 2**16,
        "store_schema": False,  # to every other reader, coded texts are plain ones
    }


def is_intact(content: bytes) -> bool:
    return _LABEL in content and content == _stamped(content)


def from_parquet(
    content: bytes, columns: Sequence[str] | None = None, *, coded: Sequence[str] | None = None
) -> pa.Table:
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=coded, pre_buffer=False)
    return file.read(columns, use_threads=False)


def _stamped(content: bytes) -> bytes:
    """The file with the checksum of all its other bytes in the place kept for it."""
    before, _, rest = content.rpartition(_LABEL)
    after = rest[len(_BLANK) :]
    return b"".join([before, _LABEL, b"%08x" % zlib.crc32(after, zlib.crc32(before)), after])
