"""Recognise a file's format from its content, and read its records."""

import stat
from pathlib import Path

from ._easyexpert import easyexpert_separator, is_easyexpert, read_easyexpert
from ._keithley import apply_settings, runs_in, terminals_of
from ._mdm import is_mdm, read_mdm
from ._record import MAX_BYTES, Facts, InputError, Record, limit
from ._table import read_table
from ._text import decode, split_rows
from ._workbook import is_workbook, read_sheets


def load(path: Path) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError("not a regular file")
        limit(status.st_size, MAX_BYTES, "bytes")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be opened: {error.strerror}") from None


def read_records(path: Path, settings: Facts) -> list[Record]:
    data = load(path)
    if is_workbook(data):
        return _from_workbook(data)
    text, assumed = decode(data, settings.get("encoding"))
    if not text or text.isspace():
        raise InputError("the file is empty")
    if is_mdm(text):
        return read_mdm(text, settings.get("columns", ()))
    if text.count("\0", 0, 1000) > 3:
        raise InputError("not a transistor I-V file: it is neither text nor a workbook")
    if separator := easyexpert_separator(text):
        records = read_easyexpert(split_rows(text, separator))
    else:
        records = read_table(split_rows(text), unterminated=not text.endswith(("\n", "\r")))
    if assumed and not all(record.facts.get("device", "").isascii() for record in records):
        records[0].warnings.append(
            "it is not UTF-8, so device names were read as Windows-1252; if they look wrong, "
            "add its code page to wafer.yaml, as in `encoding: cp932`"
        )
    return records


def _from_workbook(data: bytes) -> list[Record]:
    sheets = {name: rows for name, rows in read_sheets(data).items() if rows}
    runs = runs_in(next((rows for name, rows in sheets.items() if name.lower() == "settings"), []))
    names = [name for name in sheets if not (runs and name.lower() in ("settings", "calc"))]
    records: list[Record] = []
    errors = {}
    for name in names:
        rows = sheets[name]
        try:
            found = read_easyexpert(rows) if is_easyexpert(rows) else read_table(rows)
            for record in found:
                record.part = record.part or name
                apply_settings(record, terminals_of(name, names, runs))
        except InputError as error:
            errors[name] = error
        else:
            records += found
    if not records:
        raise next(iter(errors.values()), InputError("the workbook is empty"))
    records[0].warnings += [f"sheet {name!r} was skipped: {why}" for name, why in errors.items()]
    return records
