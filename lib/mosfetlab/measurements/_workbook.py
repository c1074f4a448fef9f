"""The sheets of an .xls or .xlsx workbook, as rows of text."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator

from ._record import MAX_BYTES, MAX_ROWS, InputError, limit
from ._text import Row, trim

_XLS, _XLSX = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"

_Sheets = Iterator[tuple[str, Iterable[Iterable[object]]]]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_XLS, _XLSX))


def read_sheets(data: bytes) -> dict[str, list[Row]]:
    sheets: dict[str, list[Row]] = {}
    rows = cells = 0
    try:
        with warnings.catch_warnings(action="ignore"):
            for name, sheet in _xls(data) if data.startswith(_XLS) else _xlsx(data):
                texts = []
                for values in sheet:
                    texts.append(["" if value is None else str(value) for value in values])
                    # A few bytes can place one cell a million rows down or far to the right.
                    limit(rows := rows + 1, MAX_ROWS, "rows")
                    limit(cells := cells + len(texts[-1]), 10 * MAX_ROWS, "cells")
                sheets[name] = trim(texts)
    except InputError:
        raise
    except Exception as error:  # both libraries answer damage with errors of every type
        raise InputError(f"truncated, damaged or not a workbook ({error})") from None
    return sheets


def _xls(data: bytes) -> _Sheets:
    import xlrd

    # The 4200's files draw harmless complaints, which xlrd would print to standard output.
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    for sheet in book.sheets():
        # xlrd gives an error cell such as #DIV/0! as a small integer.
        rows = (
            [None if cell.ctype == xlrd.XL_CELL_ERROR else cell.value for cell in row]
            for row in sheet.get_rows()
        )
        yield sheet.name, rows


def _xlsx(data: bytes) -> _Sheets:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limit(sum(item.file_size for item in archive.infolist()), MAX_BYTES, "bytes unpacked")
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # instrument software often states them wrongly
        yield sheet.title, sheet.iter_rows(values_only=True)
