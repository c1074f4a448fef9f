"""What the Settings sheet of a Keithley 4200 workbook (KITE or Clarius) adds to a run."""

from typing import NamedTuple

import numpy as np

from .._arrays import Array
from ._numbers import number
from ._record import InputError, Record
from ._text import Row
from ._titles import role_of, squeeze

Terminal = dict[str, str]

_CLARIUS_TO_KITE = {"operationmode": "forcingfunction", "startbias": "startlevel"}


class Run(NamedTuple):
    headings: set[str]  # the lone cells above its terminals, of which one is its name
    terminals: list[Terminal]


def runs_in(rows: list[Row]) -> list[Run]:
    runs: list[Run] = []
    headings: set[str] = set()
    for label, *cells in rows:
        label = squeeze(label)
        if not cells:
            headings.add(label)
        elif label == "deviceterminal":
            runs.append(Run(headings, [{label: cell} for cell in cells]))
            headings = set()
        elif runs:
            for terminal, cell in zip(runs[-1].terminals, cells):
                terminal.setdefault(_CLARIUS_TO_KITE.get(label, label), cell.strip())
    return runs


def terminals_of(sheet: str, sheets: list[str], runs: list[Run]) -> list[Terminal]:
    """The settings for one of the data sheets: by name, or else by position."""
    names = {squeeze(sheet), "latestrun"} if squeeze(sheet) == "data" else {squeeze(sheet)}
    for run in runs:
        if run.headings & (names - {""}):
            return run.terminals
    return runs[sheets.index(sheet)].terminals if len(runs) == len(sheets) else []


def apply_settings(record: Record, terminals: list[Terminal]) -> None:
    size = len(next(iter(record.columns.values()), []))
    group = np.zeros(size, int) if record.group is None else record.group
    names = {squeeze(name): name for name in record.columns}
    for terminal in terminals:
        function = terminal.get("forcingfunction", "").lower()
        if not function.startswith(("voltage", "common")):
            continue
        label = terminal["deviceterminal"]
        voltage = name if (name := terminal.get("name", "N/A")).upper() != "N/A" else f"{label}V"
        voltage = names.get(squeeze(voltage), voltage)
        current = voltage[:-1] + "I" if voltage.endswith(("V", "v")) else "I" + voltage[1:]
        current = record.channels[voltage] = names.get(squeeze(current), current)
        record.compliance[current] = abs(number(terminal.get("compliance", "")))
        if role := role_of(f"{label}V"):
            record.roles[voltage] = role
        if "sweep" in function and size < number(terminal.get("numberofpoints", "")):
            raise InputError("truncated: a run has fewer points than its settings describe")
        if voltage in record.columns:
            record.columns[voltage] = _as_typed(record.columns[voltage])
        elif np.isfinite(level := _level(terminal, function, group)).all():
            record.columns[voltage] = level


def _level(terminal: Terminal, function: str, group: Array) -> Array:
    """The programmed voltage at each point; NaN where the settings do not give it."""
    start, stop, step = (number(terminal.get(key, "")) for key in ("startlevel", "stop", "step"))
    step = np.copysign(step, stop - start)
    if function == "common" or "bias" in function:
        return np.full(len(group), 0.0 if function == "common" else start)
    if "step" in function:
        return start + step * group
    if "list" in function or "log" in function:
        return np.array([np.nan])
    point = np.arange(len(group)) - np.searchsorted(group, group)
    if terminal.get("dualsweepmode", terminal.get("dualsweep", "")).lower() == "enabled":
        point = np.minimum(point, point.max() - point)
    return start + step * point


def _as_typed(voltage: Array) -> Array:
    """The 4200 stores single precision, which turns 0.1 into 0.10000000149."""
    return voltage.astype(np.float32).astype(str).astype(float)
