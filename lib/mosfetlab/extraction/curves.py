"""A tidy table cut into curves, each mirrored onto an nMOS and sorted by its swept voltage."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from mosfetlab._arrays import Array

FACTS = ["file", "device", "polarity", "width_um", "length_um", "temperature_k"]
OPTIONAL = {"sweep": 0, "parallel": 1, "die_x": np.nan, "die_y": np.nan}
STEADY = 2e-3  # V; a bias that moves less than this is held


@dataclass(frozen=True)
class Curve:
    """`id` and `ig` are those of one of the parallel devices. `dropped` says what was left out."""

    facts: dict[str, Any]
    swept: str
    vgs: Array
    vds: Array
    vbs: float
    id: Array
    ig: Array
    dropped: str

    @property
    def sign(self) -> int:
        return -1 if self.facts["polarity"] == "p" else 1


def split(table: pd.DataFrame) -> list[Curve]:
    """The transfer and output curves of a table; those that sweep anything else are skipped."""
    if table.empty:
        return []
    defaults = OPTIONAL | {"ig": np.nan, "flag": ""}
    table = table.assign(**{name: v for name, v in defaults.items() if name not in table})
    keys = table.groupby([*FACTS, *OPTIONAL], sort=False, dropna=False).ngroup().to_numpy()
    table = table.iloc[np.argsort(keys, kind="stable")]
    bounds = np.r_[0, np.cumsum(np.bincount(keys))]
    facts = table[[*FACTS, *OPTIONAL]].iloc[bounds[:-1]].to_dict("records")
    values = table[["vgs", "vds", "vbs", "id", "ig"]].to_numpy(float).T
    flags = table["flag"].fillna("").to_numpy(object)
    curves = [
        _curve(fact, values[:, start:end], flags[start:end])
        for fact, (start, end) in zip(facts, pairwise(bounds))
    ]
    return [curve for curve in curves if curve]


def _curve(facts: dict[str, Any], values: Array, flags: Array) -> Curve | None:
    moving = np.ptp(values[:3], axis=1) > STEADY
    if moving[2] or moving[0] == moving[1] or np.isnan(values[:2]).any():
        return None
    swept = int(moving[1])
    values = values * (-1 if facts["polarity"] == "p" else 1)
    bias, held = float(np.median(values[2])), float(np.median(values[1 - swept]))
    order = np.unique(values[swept], return_index=True)[1]
    values, flags = values[:, order], np.where(np.isnan(values[3]), "overflow", flags)[order]
    values[1 - swept] = held
    if not swept:
        flags[_clipped(values[3]) & (flags == "")] = "compliance"
    vgs, vds, _, current, gate = values[:, flags == ""]
    reasons, counts = np.unique(flags[flags != ""], return_counts=True)
    dropped = ", ".join(f"{count} {reason}" for reason, count in zip(reasons, counts))
    count = facts["parallel"] if facts["parallel"] > 0 else 1
    if not vgs.size:
        vgs, vds, current, gate = values[0, :1], values[1, :1], np.zeros(1), np.zeros(1)
    return Curve(
        facts, ("vgs", "vds")[swept], vgs, vds, bias, current / count, gate / count, dropped
    )


def _clipped(current: Array) -> Array:
    """A flat top that a steep rise runs into: a current limit that the file does not declare."""
    top = np.fmax.reduce(current)
    flat = current > top * (1 - 5e-4)
    first = int(np.argmax(flat))
    if flat.sum() < 3 or first < 2 or current[first - 1] - current[first - 2] < 5e-3 * top:
        return np.zeros(current.size, dtype=bool)
    return flat
