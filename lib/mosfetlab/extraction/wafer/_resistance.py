"""A wafer's series resistance, channel shortening and mobility, and when to doubt them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mosfetlab._arrays import Polarity
from mosfetlab.extraction import length_array
from mosfetlab.extraction.length_array import METHODS, ArrayResult
from mosfetlab.extraction.wafer._summary import NO_OXIDE, Row, row, too_few_lengths
from mosfetlab.extraction.wafer._survey import Group
from mosfetlab.extraction.wafer._threshold import outliers, rise

QUANTITIES = "rsd", "delta_l", "mobility"
HALO = 0.2  # V
MISFIT = 0.1
BULK_MOBILITY, LEAST_MOBILITY = 1400, 10  # cm2/Vs; the first is the electrons' at 300 K
DETAILS = {
    METHODS[0]: ("", "", "extrapolated to threshold"),
    METHODS[1]: ("assumed constant", "at the highest drive", "effective, at the highest drive"),
    METHODS[2]: ("", "", "extrapolated to threshold"),
}


class Resistance(NamedTuple):
    """`vth` is the longest device's, with an nMOS's sign."""

    title: str
    polarity: Polarity
    vth: float
    result: ArrayResult


def examine(group: Group) -> tuple[list[Row], list[Resistance]]:
    curves = {one.row: one.curve for one in group.sample}
    rows = group.unbiased[~outliers(group.unbiased) & group.unbiased.index.isin(list(curves))]
    summary, found, reason = [], [], ""
    for width, array in rows.dropna(subset="length_um").groupby("width_um"):
        if array.length_um.nunique() < 3:
            continue
        chosen, vth = [curves[index] for index in array.index], array.level.to_numpy()
        levels = length_array.overdrives(chosen, vth)
        if not levels.size:
            reason = (
                "the sweeps end too near threshold: go at least 0.7 V beyond it, in finer steps"
            )
            continue
        try:
            result = length_array.analyse(chosen, vth, array.vth_sigma.to_numpy(), levels)
        except np.linalg.LinAlgError:
            reason = "the curves do not follow a channel in series with a resistance"
            continue
        summary += _judged(group, array, result)
        long = float(array.level[array.length_um == array.length_um.max()].mean())
        found.append(Resistance(group.title(width), group.polarity, long, result))
    reason = reason or too_few_lengths(group)
    return summary or [row(group, q, m, reason=reason) for q in QUANTITIES for m in METHODS], found


def _premise(array: pd.DataFrame, result: ArrayResult) -> str:
    """Why the devices cannot be one channel cut to different lengths."""
    lengths, worst = np.unique(result.length_um), np.abs(result.misfit).max()
    if rise(array) > HALO:
        return (
            f"the threshold rises by {rise(array):.2f} V towards short lengths, the mark of a halo "
            "implant, so short and long devices do not share one channel"
        )
    if worst > MISFIT:
        return f"a device lies {100 * worst:.0f}% off the line of resistance against length"
    if lengths[-1] < 2 * lengths[0]:
        return "the lengths span less than a factor of two: add a long device"
    if lengths.size == 3 and np.min(lengths[1:] / lengths[:-1]) < 1.25:
        return "two of the three lengths are nearly equal, so nothing checks the line"
    return ""


def _impossible(group: Group, gain: float) -> str:
    """Why mu Cox [A/V2] cannot be a silicon channel's. An unknown oxide gets every benefit."""
    thinnest, thickest = (group.oxide_nm,) * 2 if group.oxide_nm else (0.5, 1000)
    most = BULK_MOBILITY * max(300 / group.silicon.temperature_k, 1) ** 2.4
    if gain > most * group.silicon.cox(thinnest):
        what = "above that of pure silicon"
    elif 0 < gain < LEAST_MOBILITY * group.silicon.cox(thickest):
        what = "far too low for crystalline silicon"
    else:
        return ""
    return f"the mobility comes out {what}: check the current's unit, the width and the oxide"


def _judged(group: Group, array: pd.DataFrame, result: ArrayResult) -> list[Row]:
    premise, rows = _premise(array, result), []
    cox = group.silicon.cox(group.oxide_nm) if group.oxide_nm else np.nan
    values, halves = (part / [1, 1, cox] for part in (result.value, result.half_width))
    impossible = _impossible(group, float(np.nanmedian(result.value[:, 2])))
    for column, quantity in enumerate(QUANTITIES):
        for index, method in enumerate(METHODS):
            value, half = values[index, column], halves[index, column]
            # The slope of theta against beta does not assume one mobility for all lengths.
            reason = "" if (method, quantity) == (METHODS[2], "rsd") and len(array) > 3 else premise
            if np.isnan(value) and group.oxide_nm is None:
                reason = NO_OXIDE
            elif impossible and quantity != "delta_l":
                reason = impossible
            elif values[index, 0] <= 0:
                reason = reason or "this method gives a negative resistance, so its premise fails"
            elif quantity == "delta_l" and value >= result.length_um.min():
                reason = reason or "it leaves the shortest device no channel"
            elif half > max(abs(value), 0.1 * result.length_um.min() * (quantity == "delta_l")):
                reason = reason or "lengths or methods disagree by more than the value itself"
            detail = [DETAILS[method][column], f"{array.length_um.nunique()} lengths"]
            more = {"width_um": array.width_um.iloc[0], "detail": ", ".join(filter(None, detail))}
            rows.append(
                row(group, quantity, method, value, (value - half, value + half), reason, **more)
            )
    return rows
