"""Whether a group holds several kinds of transistor, which no method here can fit as one."""

import numpy as np
import pandas as pd

from mosfetlab.extraction.wafer._summary import Row
from mosfetlab.extraction.wafer._survey import UNBIASED, Group

APART = 0.15  # V, between the thresholds of two kinds at one length
SUPPLY_RATIO = 1.4
FEW_FOLDERS = 4  # more than this are dies or wafers, and one may simply be bad


def mixture(group: Group) -> str:
    """The reason, if files of another folder or gate range have another threshold."""
    rows = group.rows[(group.rows.flag == "") & (group.rows.vbs.abs() < UNBIASED)]
    tops = pd.Series({s.row: s.curve.vgs.max() for s in group.sample if s.row in rows.index})
    partitions = {}
    if (folders := rows.file.map(lambda file: file.rpartition("/")[0])).nunique() <= FEW_FOLDERS:
        partitions["in different folders"] = folders
    if len(tops) and tops.max() > SUPPLY_RATIO * tops.min() > 0:
        partitions["swept to different gate voltages"] = tops > np.sqrt(tops.max() * tops.min())
    for how, kind in partitions.items():
        levels = rows.assign(kind=kind).pivot_table("vth", "length_um", "kind", "median")
        shared = levels[levels.count(axis=1) > 1]
        if (gap := (shared.max(axis=1) - shared.min(axis=1)).median()) > APART:
            return (
                f"devices of one length {how} are {gap:.2f} V apart in threshold, so the files "
                "hold more than one kind of transistor: analyse each kind on its own"
            )
    return ""


def doubted(rows: list[Row], reason: str) -> list[Row]:
    """The rows, with every value doubtful if there is a reason."""
    change = {"verdict": "doubtful", "reason": reason}
    return [row | change if reason and np.isfinite(row["value"]) else row for row in rows]
