"""IC-CAP measured data: a header, then one block per curve."""

import math
import re

import numpy as np

from .._arrays import Array
from ._numbers import number, numbers
from ._record import MAX_ROWS, Facts, InputError, Record, limit
from ._titles import in_table_units

_COMMENT = re.compile(r"![^\n]*")
_VALUE = re.compile(r'\n[ \t]*(?:main\.)?(w|l|m|temp|type)[ \t]+"([^"\n]*)"')
_FIXED = re.compile(r"(?:iccap|user)_var[ \t]+(\S+)[ \t]+(\S+)")
_POLARITY = {"1": "n", "-1": "p", "nmos": "n", "pmos": "p"}


def is_mdm(text: str) -> bool:
    return re.search(r"^\s*+begin_(header|db)\b", text[:20_000], re.I | re.M) is not None


def read_mdm(text: str) -> list[Record]:
    text = text.lower()
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if len(text) > MAX_ROWS:
        limit(text.count("\n"), MAX_ROWS, "rows")
    header, *blocks = _COMMENT.sub("", text).split("begin_db")
    record = Record({}, _facts(header))
    promised = _inputs(header, record)

    names: list[str] = []
    lines: list[str] = []
    sizes, fixed = [], []
    for block in blocks:
        content, end, _ = block.partition("end_db")
        preamble, _, table = content.partition("#")
        titles, _, body = table.partition("\n")
        if not end:
            raise InputError("truncated: the last block has no END_DB")
        if not titles.strip() or titles.split() != (names := names or titles.split()):
            raise InputError("damaged: its blocks do not all name the same columns")
        rows = list(filter(str.strip, body.split("\n")))
        lines += rows
        sizes.append(len(rows))
        fixed.append(dict(_FIXED.findall(preamble)))
    if not lines:
        raise InputError("truncated: it has a header but no data")
    if len(lines) < promised:
        raise InputError(
            f"truncated: it has {len(lines)} of the {promised:.0f} points in its header"
        )

    constants = record.columns
    record.columns = dict(zip(names, _columns(lines, len(names))))
    for name in {**fixed[0], **constants}:
        if name not in record.columns:
            values = [number(f[name]) if name in f else constants.get(name, np.nan) for f in fixed]
            record.columns[name] = np.array(values, float).repeat(sizes)
    return [record]


def _columns(lines: list[str], count: int) -> Array:
    try:
        values = np.loadtxt(lines, ndmin=2, comments=None).T
    except ValueError:
        rows = [line.split() for line in lines]
        even = all(len(row) == count for row in rows)
        values = np.array([numbers(cells)[0] for cells in zip(*rows) if even])
    if len(values) != count:
        raise InputError(f"damaged: not every row has a value for each of its {count} columns")
    return values


def _inputs(header: str, record: Record) -> float:
    """Note each source's compliance and constant level; return the number of points promised."""
    points = 1.0
    for line in header.partition("iccap_inputs")[2].partition("iccap_")[0].split("\n"):
        match line.split():
            case [name, "v", _, _, _, compliance, kind, *sweep]:
                current = record.channels[name] = "i" + name[1:]
                record.compliance[current] = number(compliance)
                match kind, sweep:
                    case "con", [level, *_]:
                        record.columns[name] = np.array(number(level))
                    case ("lin", [_, _, _, count, *_]) | ("list", [_, count, *_]):
                        points *= number(count)
    return points


def _facts(header: str) -> Facts:
    values = {name: value.strip() for name, value in _VALUE.findall(header)}
    facts: Facts = (
        {"polarity": _POLARITY[values["type"]]} if values.get("type") in _POLARITY else {}
    )
    for name, fact, unit in (
        ("w", "width_um", ""),
        ("l", "length_um", ""),
        ("m", "parallel", ""),
        ("temp", "temperature_k", "c"),
    ):
        if (
            name in values
            and 0 < (x := in_table_units(fact, number(values[name]), unit)) < math.inf
        ):
            facts[fact] = x
    return facts
