"""Bytes to text, and text to rows of cells, however they were saved."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator

from ._numbers import is_number
from ._record import MAX_COLUMNS, MAX_ROWS, InputError, limit

Row = list[str]

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Between spaces, "X -7.6 nA" and "Id (mA)" are still one cell each.
_SPACED_CELL = re.compile(
    r'"([^"]*)"|((?:[CTVX] (?=[-+\d]))?\S+(?:(?<=\d) [fpnuµμm]?[VAs]\b| [(\[]\S+[)\]])?)'
)


def decode(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether its code page had to be assumed."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not marked and data[:200].count(0) > len(data[:200]) // 3:
        marked = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(marked or "utf-8"), False
    except UnicodeError:
        return data.decode(marked or encoding or "cp1252", "replace"), not (marked or encoding)


def split_rows(text: str, separator: str | None = None) -> list[Row]:
    """The rows that are not blank, without their trailing empty cells."""
    limit(max(text.count("\n"), text.count("\r")), MAX_ROWS, "rows")
    try:
        return trim(_cells(_lines(text), separator or _separator(text)))
    except csv.Error as error:
        raise InputError(f"not a table of numbers ({error})") from None


def trim(rows: Iterable[Row]) -> list[Row]:
    kept = []
    for row in rows:
        while row and not row[-1].strip():
            row.pop()
        if row:
            limit(len(row), MAX_COLUMNS, "columns")
            kept.append(row)
    return kept


def _lines(text: str) -> Iterator[str]:
    for line in io.StringIO(text, newline=""):
        limit(len(line), 50 * MAX_COLUMNS, "characters in a line")
        yield line


def _cells(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        return map(_spaced, lines)
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    if separator == "\t":  # titles typed by hand above pasted numbers have spaces for tabs
        return (_spaced(row[0]) if len(row) == 1 else row for row in rows)
    return rows


def _spaced(line: str) -> Row:
    line = re.sub(r"^\s*([#%!])\s+", r"\1", line)  # the mark in "# Vg Id" is not a column
    return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]


def _separator(text: str) -> str:
    """The one that turns most of a sample of lines into numbers."""
    middle = len(text) // 2
    lines = (text[middle : middle + 20_000].splitlines()[:20]) + text[-20_000:].splitlines()[-20:]

    def score(separator: str) -> float:
        total = 0.0
        for line in lines:
            if separator not in line.replace("\t", "\t "):
                continue
            cells = [cell for row in _cells([line[:2000]], separator) for cell in row if cell]
            numbers = sum(map(is_number, cells))
            total += numbers**2 / len(cells) if numbers > 1 else (len(cells) > 1) / 100
        # Spaces also cut up text and hide empty cells, so they must do clearly better.
        return total * (0.9 if separator == " " else 1)

    return max("\t;,| ", key=score)
