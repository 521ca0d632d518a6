"""What is too large to be station data. Each limit is far above real use."""

from opsforecast.errors import ReadError

MAX_FILE_BYTES = 2**30
MAX_UNPACKED_BYTES = 2**30
# Its members are unpacked one at a time.
MAX_ARCHIVE_BYTES = 2**33
MAX_ARCHIVE_FILES = 10_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 10_000
MAX_CELLS = 250_000_000
# A workbook's sheet is held whole, at several times the cost of text.
MAX_SHEET_CELLS = 50_000_000
MAX_SKIPPED_LINES = 100_000
MAX_SKIPPED_IN_A_ROW = 1000
FIRST_YEAR = 1700
LAST_YEAR = 2100
# Degrees of latitude or longitude. Further apart, one name is of two gauges.
FURTHEST_MOVE = 0.2


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ReadError(f"{count:,} {what} are more than the limit of {limit:,}; split the file")


def check_shape(rows: int, columns: int, max_cells: int = MAX_CELLS) -> None:
    check_limit(rows, MAX_ROWS, "rows")
    check_limit(columns, MAX_COLUMNS, "columns")
    check_limit(rows * columns, max_cells, "cells")
