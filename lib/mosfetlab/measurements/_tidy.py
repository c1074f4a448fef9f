"""Columns that say which device a row belongs to, as the tidy table has them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._arrays import Array
from ._csv import unescape
from ._names import place
from ._numbers import numbers, plain
from ._record import MAX_RECORDS, Facts, InputError, Record, limit
from ._settings import setting
from ._titles import MEASURES, Title, fact_of, in_table_units

_TEXT = ("file", "device", "polarity", "flag")


def split_devices(record: Record, columns: Mapping[Title, Sequence[str]]) -> list[Record]:
    """One record for each device and temperature of a table."""
    size = len(next(iter(record.columns.values())))
    facts = {fact: title for title in reversed([*columns]) if (fact := fact_of(title.name))}
    ours = "file" in facts  # then names and curve numbers are taken to the letter
    labels = {
        fact: np.resize(_values(fact, title.unit, columns[title], ours), size)
        for fact, title in facts.items()
    }
    flag, sweep = labels.pop("flag", None), labels.pop("sweep", None)
    if not ours or sweep is None or not np.all((sweep >= 0) & (sweep < 1e9) & (sweep % 1 == 0)):
        sweep = None
    if not ours and "temperature_k" in labels:
        labels["temperature_k"] = _set_points(labels["temperature_k"])

    device = _group(labels, size)
    order = np.argsort(
        device if sweep is None else _group({"d": device, "s": sweep}, size), stable=True
    )
    cuts = np.flatnonzero(np.diff(device[order])) + 1
    limit(len(cuts), MAX_RECORDS, "devices")
    records = [
        Record(
            {name: values[rows] for name, values in record.columns.items()},
            record.facts | _facts(labels, rows[0]),
            status={name: values[rows] for name, values in record.status.items()},
            sweep=None if sweep is None else sweep[rows].astype(int),
            flag=None if flag is None else flag[rows],
        )
        for rows in np.split(order, cuts)
    ]
    if not ours:
        _tell_apart(records)
    title = facts.get("temperature_k", Title("T"))  # a bare T is as likely to be the time
    if len(title.name) > 1 and not title.unit and np.isnan(labels["temperature_k"]).all():
        records[0].warnings.append(
            f"its column {title.name!r} has no unit and was ignored; "
            f"title it '{title.name} (K)' or '{title.name} (C)'"
        )
    return records


def _text(fact: str, cell: str, exact: bool) -> str:
    if fact == "flag":
        return "" if plain(cell).lower() in ("0", "ok", "false", "nan") else unescape(cell.strip())
    return unescape(cell if exact and fact != "polarity" else plain(cell.replace("\0", "")))


def _values(fact: str, unit: str, cells: Sequence[str], exact: bool) -> Array:
    if fact in _TEXT:
        texts = {cell: _text(fact, cell, exact) for cell in set(cells)}
        return np.array([texts[cell] for cell in cells], object)
    if fact in MEASURES:
        distinct = {cell: _quantity(fact, unit, cell) for cell in set(cells)}
        return np.array([distinct[cell] for cell in cells])
    return numbers(cells)[0]


def _quantity(fact: str, unit: str, cell: str) -> float:
    digits = plain(cell).rstrip("nuμmKC° ")
    own_unit = plain(cell)[len(digits) :].strip().lower()
    own_unit += "m" if own_unit in ("n", "u", "μ") else ""
    return in_table_units(fact, float(numbers([digits])[0][0]), own_unit or unit)


def _set_points(temperature: Array) -> Array:
    """A thermometer logged at every point drifts; that must not cut a curve into pieces."""
    steps = np.abs(np.diff(temperature, prepend=temperature[0]))
    if np.count_nonzero(steps > 0) < len(steps) / 4:
        return temperature
    plateau = np.cumsum(steps > 0.5)
    return pd.Series(temperature).groupby(plateau).transform("median").to_numpy()


def _group(labels: Mapping[str, Array], size: int) -> Array:
    """Number the distinct rows in the order of their first appearance."""
    group = np.zeros(size, int)
    for values in labels.values():
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        group = pd.factorize(group * len(distinct) + codes)[0]
    return group


def _facts(labels: Mapping[str, Array], row: int) -> Facts:
    cells: dict[str, Any] = {fact: values[row] for fact, values in labels.items()}
    try:
        return {
            fact: cell if fact in ("file", "device") else setting(fact, cell, fact)
            for fact, cell in cells.items()
            if cell != "" and cell == cell
        }
    except InputError as error:
        raise InputError(f"column {error}") from None


def _tell_apart(records: list[Record]) -> None:
    """Add the geometry and die to a device name that several transistors share."""
    places: dict[str, set[str]] = {}
    for record in records:
        places.setdefault(record.facts.get("device", ""), set()).add(place(record.facts))
    for record in records:
        name = record.facts.get("device", "")
        if len(places[name]) > 1:
            if name:
                record.facts["device"] = f"{name}_{place(record.facts)}"
            else:
                record.facts["place"] = place(record.facts)
