"""Workbooks (xlsx, xls, ods) and parquet to grids."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from python_calamine import CalamineWorkbook, SheetTypeEnum

from opsforecast.errors import ReadError
from opsforecast.readers.grid import Batch, Grid, batches_of_rows, grid_of_batches, grid_of_rows
from opsforecast.readers.limits import (
    MAX_SHEET_CELLS,
    MAX_UNPACKED_BYTES,
    check_limit,
    check_shape,
)

# A stored 1.234 is written 1.2340, so that its point is never taken to group thousands.
_LIKE_THOUSANDS = r"^(-?[1-9]\d{0,2}\.\d{3})$"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{2,3})\d+"[^>/]*>')
_FILLED_ROW = re.compile(rb'<(?:\w+:)?row r="(\d{1,12})"[^>/]*>')


def workbook_grids(content: bytes) -> dict[str, Grid]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [
            sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet
        ]
        return {name: _sheet_grid(book, name) for name in names}
    except (ReadError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic of the Rust library is not an Exception
        raise ReadError(f"the workbook is damaged or has a password ({error})") from error


def check_extent(archive: zipfile.ZipFile) -> None:
    """Refuse a sheet with a far-off cell, which calamine would fill up to, out of memory."""
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            xml = archive.read(name)
            columns = max(map(_column_number, set(_FILLED_CELL.findall(xml))), default=26)
            check_shape(
                max(map(int, _FILLED_ROW.findall(xml)), default=0), columns, MAX_SHEET_CELLS
            )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _sheet_grid(book: CalamineWorkbook, name: str) -> Grid:
    sheet = book.get_sheet_by_name(name)
    check_shape(sheet.height, sheet.width, MAX_SHEET_CELLS)
    # The rows start at the sheet's first, even if that is empty.
    rows = sheet.iter_rows() if sheet.height else ()
    return grid_of_rows((line, list(map(_cell_text, row))) for line, row in enumerate(rows, 1))


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        text = f"{cell:.15g}"
        return f"{text}0" if text[-4:-3] == "." and re.match(_LIKE_THOUSANDS, text) else text
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell)


def parquet_grid(content: bytes) -> Grid:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        check_shape(file.metadata.num_rows, file.metadata.num_columns)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_limit(sum(g.total_byte_size for g in groups), MAX_UNPACKED_BYTES, "unpacked bytes")
        return grid_of_batches(_parquet_batches(file))
    except (pa.ArrowException, OSError, ValueError) as error:
        raise ReadError(f"the parquet file cannot be read ({error})") from error


def _parquet_batches(file: pq.ParquetFile) -> Iterator[Batch]:
    """The names of the columns count as line 1."""
    yield from batches_of_rows([(1, file.schema_arrow.names)])
    line = 2
    for batch in file.iter_batches():
        rows, width = batch.shape
        by_column = pa.concat_arrays([_column_texts(column) for column in batch.columns])
        cells = by_column.take(np.arange(rows * width).reshape(width, rows).T.ravel())
        yield Batch(cells, line + np.arange(rows), np.full(rows, width))
        line += rows


def _column_texts(column: pa.Array) -> pa.Array:
    texts = column.cast(pa.string()).fill_null("")
    texts.validate(full=True)
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        return pc.replace_substring_regex(texts, _LIKE_THOUSANDS, r"\10")
    return texts
