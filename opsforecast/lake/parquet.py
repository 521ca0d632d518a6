"""Parquet files that carry a checksum of themselves.

Parquet's own checksums cover the pages but not the footer, where one flipped bit renames a column.
"""

import zlib
from collections.abc import Sequence

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

_LABEL = b"crc32="
_BLANK = b"00000000"


def to_parquet(table: pd.DataFrame | pa.Table) -> bytes:
    if isinstance(table, pd.DataFrame):
        table = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    table, sink = table.replace_schema_metadata(), pa.BufferOutputStream()
    # Measurements seldom repeat, and looking for repeats is most of a write's time.
    repeating = [each.name for each in table.schema if not pa.types.is_floating(each.type)]
    with pq.ParquetWriter(sink, table.schema, compression="zstd", use_dictionary=repeating) as out:
        out.write_table(table)
        out.add_key_value_metadata({"opsforecast": _LABEL + _BLANK})
    return _stamped(sink.getvalue().to_pybytes())


def is_intact(content: bytes) -> bool:
    return _LABEL in content and content == _stamped(content)


def from_parquet(content: bytes, columns: Sequence[str] | None) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(content)).read(columns, use_threads=False)


def _stamped(content: bytes) -> bytes:
    """The file with the checksum of all its other bytes in the place kept for it."""
    before, _, rest = content.rpartition(_LABEL)
    after = rest[len(_BLANK) :]
    return b"".join([before, _LABEL, b"%08x" % zlib.crc32(after, zlib.crc32(before)), after])
