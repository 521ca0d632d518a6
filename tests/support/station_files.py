"""Reads small station files written in a test, and writes rows as workbooks."""

import io
import math
import textwrap
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ReadError
from opsforecast.readers import read

_LABEL_LENGTHS = {"monthly": 7, "subdaily": 16}


def reading_of(content, name="site.csv", **options):
    if isinstance(content, str):
        content = textwrap.dedent(content).lstrip("\n").encode()
    return read(content, name, ReadingOptions(**options))


def series_of(reading):
    """{"station variable": {label: value or None}}, rounded to six digits."""
    series = {}
    for row in reading.observations.itertuples():
        label = str(row.time)[: _LABEL_LENGTHS.get(row.step, 10)]
        value = None if math.isnan(row.value) else float(f"{row.value:.6g}")
        series.setdefault(f"{row.station} {row.variable}", {})[label] = value
    return series


def read_series(content, name="site.csv", **options):
    return series_of(reading_of(content, name, **options))


def refusal(content, name="site.csv", **options):
    with pytest.raises(ReadError) as caught:
        reading_of(content, name, **options)
    assert "unforeseen" not in str(caught.value)
    return str(caught.value)


def workbook(sheets, kind="xlsx"):
    """The bytes of a workbook with these rows on each named sheet."""
    file = io.BytesIO()
    if kind == "ods":
        with pd.ExcelWriter(file, engine="odf") as writer:
            for name, rows in sheets.items():
                width = max(map(len, rows))
                rows = [[*row, *[None] * (width - len(row))] for row in rows]
                pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)
    elif kind == "xls":
        _old_workbook(sheets).save(file)
    else:
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(file)
    return file.getvalue()


def _old_workbook(sheets):
    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yyyy hh:mm")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell, *([as_date] if hasattr(cell, "year") else []))
    return book


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()
