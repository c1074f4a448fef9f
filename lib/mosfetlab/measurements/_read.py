"""Many files to one table. Each file costs only NumPy; pandas sees them all at once."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._arrays import Array
from ._context import Context
from ._describe import describe, option
from ._formats import read_records
from ._points import bias_points
from ._record import Facts, InputError, Unstated
from ._settings import merge
from ._wafer import Wafer

COLUMNS = (
    *("file", "device", "polarity", "width_um", "length_um", "temperature_k", "sweep"),
    *("vgs", "vds", "vbs", "id", "ig", "parallel", "die_x", "die_y", "flag"),
)


class Reading(NamedTuple):
    """What `read` found."""

    table: pd.DataFrame
    """One row per bias point, with voltages relative to the source."""
    problems: pd.DataFrame
    """``file``, ``left_out`` and ``reason``; a file that is not left out has only a warning."""


class _Piece(NamedTuple):
    facts: Facts
    points: dict[str, Array]


def read(wafer: Wafer | str | Path, paths: Sequence[Path] | None = None) -> Reading:
    """Read a wafer's files into the tidy table. A bad file is left out, and the rest are read.

    Parameters
    ----------
    wafer : Wafer or path
        A description, or anything that `describe` takes.
    paths : sequence of Path, optional
        Some of ``wafer.paths()``, to read a large lot in batches.

    Raises
    ------
    InputError
        If the description is invalid or selects no files.
    """
    if not isinstance(wafer, Wafer):
        wafer = describe(wafer)
    if paths is None and not (paths := wafer.paths()):
        raise InputError(
            f"{wafer.root}: there are no data files here, or none that `files` selects"
        )
    pieces: list[_Piece] = []
    problems = []
    for given in paths:
        path = (given if isinstance(given, Path) else Path(given)).absolute()
        # A name that is not valid Unicode could be neither printed nor saved.
        label = wafer._label(path).encode(errors="replace").decode()
        try:
            with np.errstate(all="ignore"):  # damaged files hold infinities
                found, warnings = _read_file(
                    Context(wafer, path, label, wafer._overrides_for(label))
                )
        except InputError as error:
            problems.append((label, True, _reason(error, label)))
        else:
            pieces += found
            problems += [(label, False, warning) for warning in dict.fromkeys(warnings)]
    report = pd.DataFrame(problems, columns=["file", "left_out", "reason"])
    return Reading(_table(pieces), report.astype({"file": str, "left_out": bool, "reason": str}))


def _read_file(context: Context) -> tuple[list[_Piece], list[str]]:
    records = read_records(context.path, merge(context.wafer._defaults, context.overrides))
    several = len({record.part for record in records}) > 1
    pieces, warnings, errors = [], [], []
    for index, record in enumerate(records, 1):
        layers = context.layers(record, several)
        facts = merge({"file": context.label}, *reversed(layers))
        try:
            points, facts["polarity"] = bias_points(record, layers, facts)
        except InputError as error:
            errors.append(error)
            part = record.facts.get("device") or record.part or index
            warnings.append(f"part {part} was skipped: {_reason(error, context.label)}")
        else:
            pieces.append(_Piece(facts, points))
        warnings += record.warnings
    if not pieces:
        raise errors[0]
    return pieces, warnings


def _reason(error: InputError, label: str) -> str:
    """The cause and, where the user can supply what is missing, the two ways to do so."""
    if not isinstance(error, Unstated):
        return str(error)
    ((key, value),) = error.settings.items()
    if isinstance(value, dict):
        options = " ".join(f"{option(key)} {_quoted(f'{n}={role}')}" for n, role in value.items())
        line = "{" + ", ".join(f"{_quoted(name)}: {role}" for name, role in value.items()) + "}"
    elif isinstance(value, list):
        options, line = f"{option(key)}={','.join(value)}", f"[{', '.join(value)}]"
    else:
        options, line = f"{option(key)} {value}", value
    return (
        f"{error}. Give {options}, or add to wafer.yaml `{key}: {line}` for all files, or "
        f"`overrides: {{{json.dumps(label, ensure_ascii=False)}: {{{key}: {line}}}}}` for this "
        "one. Where files differ, use the override, which also takes a folder or a pattern"
    )


def _quoted(word: str) -> str:
    return word if word.replace("=", "").isalnum() else json.dumps(word, ensure_ascii=False)


def _table(pieces: list[_Piece]) -> pd.DataFrame:
    # The records of a file number their curves one after another.
    first_free: Counter[str] = Counter()
    for facts, points in pieces:
        points["sweep"] = points["sweep"] + max(
            0, first_free[facts["file"]] - points["sweep"].min()
        )
        first_free[facts["file"]] = points["sweep"].max() + 1

    sizes = np.array([len(piece.points["id"]) for piece in pieces], int)
    owner = np.arange(len(pieces)).repeat(sizes)
    columns = {"flag": _flags(pieces, sizes)}
    for name in ("file", "device", "polarity"):
        columns[name] = _text([piece.facts[name] for piece in pieces], owner)
    for name in ("width_um", "length_um", "temperature_k", "die_x", "die_y"):
        columns[name] = np.array([p.facts.get(name, np.nan) for p in pieces], float).repeat(sizes)
    columns["parallel"] = np.array([p.facts.get("parallel", 1) for p in pieces], int).repeat(sizes)
    for name in ("sweep", "vgs", "vds", "vbs", "id", "ig"):
        nothing = np.empty(0, int if name == "sweep" else float)
        columns[name] = np.concatenate([nothing, *(piece.points[name] for piece in pieces)])
    return pd.DataFrame({name: columns[name] for name in COLUMNS}, copy=False)


def _text(words: list[str], index: Array) -> Array:
    """``words[index]``, in pandas' own string type, without checking each row again."""
    return pd.Series(words, dtype=str).array.take(index)


def _flags(pieces: list[_Piece], sizes: Array) -> Array:
    codes, words = np.zeros(sizes.sum(), int), {"": 0}
    for piece, end in zip(pieces, sizes.cumsum()):
        if (flag := piece.points.get("flag")) is not None:
            codes[end - len(flag) : end] = [words.setdefault(word, len(words)) for word in flag]
    return _text(list(words), codes)
