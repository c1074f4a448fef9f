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
    labels = {
        fact: np.resize(_values(fact, title.unit, cells), size)
        for title, cells in columns.items()
        # A bare T or t is as likely to be the time.
        if (fact := fact_of(title.name)) and (fact != "temperature_k" or title.unit)
    }
    flag, sweep = labels.pop("flag", None), labels.pop("sweep", None)
    if sweep is not None and not ((sweep >= 0) & (sweep < 1e9) & (sweep == sweep.round())).all():
        sweep = None
    if sweep is None and "temperature_k" in labels:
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
    if "file" not in labels:
        _tell_apart(records)
    return records


def _values(fact: str, unit: str, cells: Sequence[str]) -> Array:
    if fact in _TEXT:
        codes, texts = pd.factorize(np.array(cells, object))
        return np.array([unescape(text) for text in texts], object)[codes]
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
