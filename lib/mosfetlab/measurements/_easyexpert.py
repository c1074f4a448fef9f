"""Keysight EasyEXPERT CSV, in its typed-row layout and its list layout."""

import math
import re

import numpy as np

from .._arrays import Array
from ._numbers import is_number, number, plain
from ._record import MAX_RECORDS, InputError, Record, limit
from ._table import read_table
from ._text import Row
from ._titles import squeeze, unit_of

Setup = dict[str, Row]

_FIRST_ROW = re.compile(r'^"?(setup ?title|dataname)"? ?([,;\t])', re.I | re.M)
_DESCRIBED = ("testparameter", "dutparameter", "metadata", "analysissetup")


def easyexpert_separator(text: str) -> str | None:
    """The separator of an EasyEXPERT export; None for any other text."""
    match = _FIRST_ROW.search(text[:20_000].replace("\r", "\n"))
    return match[2] if match else None


def is_easyexpert(rows: list[Row]) -> bool:
    return any(squeeze(row[0]) in ("setuptitle", "dataname") for row in rows[:200])


def read_easyexpert(rows: list[Row]) -> list[Record]:
    sections: list[tuple[Setup, list[Row]]] = []
    above: list[Row] = []
    for row in rows:
        kind = plain(row[0]).lower()
        if kind in ("setuptitle", "setup title") or not sections:
            sections.append(({}, []))
            limit(len(sections), MAX_RECORDS, "records")
        setup, table = sections[-1]
        if kind in ("dataname", "dataunit", "datavalue"):
            table.append(row[1:] or [""])
        elif kind in _DESCRIBED and len(row) > 1:
            _note(setup, row[1:])
        elif is_number(kind) and above:
            # The list layout marks nothing: the titles and units are the rows above the numbers.
            if not table:
                has_units = all(unit_of(cell) is not None for cell in above[-1])
                table += above[-2:] if has_units else above[-1:]
            table.append(row)
        else:
            _note(setup, row)
            above = [*above[-1:], row]
    # An application test writes a record of its parameters alone before that of the data.
    if not sections[-1][1]:
        raise InputError("truncated: a record has a header but no data")
    return [_record(setup, table) for setup, table in sections if table]


def _note(setup: Setup, row: Row) -> None:
    key, cells = plain(row[0]).lower(), [plain(cell) for cell in row[1:]]
    setup[key.removeprefix("measurement.").removeprefix("testrecord.")] = cells


def _first(setup: Setup, key: str) -> str:
    return next(iter(setup.get(key, [])), "")


def _record(setup: Setup, table: list[Row]) -> Record:
    record = read_table(table)[0]
    size = len(next(iter(record.columns.values()), []))
    curves = number(_first(setup, "dimension2") or _first(setup, "secondary.count") or "1")
    functions = [cell.upper() for cell in setup.get("channel.func", [])]
    if not curves >= 1 or ("VAR2" not in functions and "dimension2" not in setup):
        curves = 1
    promised = curves * _points_per_curve(setup)
    if size < promised or size % curves:
        raise InputError(f"truncated: its {size} points are fewer than its header describes")

    names = {name.lower(): name for name in record.columns}
    rows = ("channel.vname", "channel.iname", "channel.mode")
    for channel, (voltage, current, mode, function) in enumerate(
        zip(*(setup.get(key, []) for key in rows), functions)
    ):
        if mode.upper().startswith("I"):
            continue
        voltage, current = (names.get(name.lower(), name) for name in (voltage, current))
        record.channels[voltage] = current
        level, compliance = _source(setup, function, channel, int(curves))
        record.compliance[current] = abs(number(compliance))
        if mode.upper() == "COMMON":
            level, record.compliance[current] = np.zeros(1), math.nan
        if voltage not in record.columns and np.isfinite(level).all():
            record.columns[voltage] = level.repeat(size // len(level))
    record.part = " ".join(
        filter(None, (_first(setup, key) for key in ("testtarget", "device id", "remarks")))
    )
    return record


def _points_per_curve(setup: Setup) -> float:
    """NaN where the header does not tell."""
    if "dimension1" in setup:
        return number(_first(setup, "dimension1"))
    start, stop, step = (number(_first(setup, f"primary.{k}")) for k in ("start", "stop", "step"))
    if not step or _first(setup, "primary.scale").upper() != "LINEAR":
        return math.nan
    passes = 2 if _first(setup, "primary.locus").lower() == "double" else 1
    return passes * (np.floor(abs((stop - start) / step) + 1e-6) + 1)


def _source(setup: Setup, function: str, channel: int, curves: int) -> tuple[Array, str]:
    """A channel's level on each curve, and its compliance."""
    if function == "VAR2":
        start, step = (number(_first(setup, f"secondary.{key}")) for key in ("start", "step"))
        return start + step * np.arange(curves), _first(setup, "secondary.compliance")
    if function == "CONST":
        level, compliance = (
            "".join(setup.get(key, [])[channel : channel + 1])
            for key in ("bias.source", "bias.compliance")
        )
        return np.array([number(level)]), compliance
    return np.array([math.nan]), _first(setup, "primary.compliance") if function == "VAR1" else ""
