"""The compact LDD model fitted to a wafer's output curves, and tested on what it was not shown."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mosfetlab._arrays import rms
from mosfetlab.extraction import ldd_fit
from mosfetlab.extraction.wafer._summary import Row, row, too_few_lengths
from mosfetlab.extraction.wafer._survey import UNBIASED, Group
from mosfetlab.extraction.wafer._threshold import best_width, outliers

METHOD = "extended LDD model"
SHORTEST_UM = 0.5
DRIVE = 0.5  # V; the model is for strong inversion
GOOD = 5.0  # % rms, the paper's own global error


class CurrentModel(NamedTuple):
    """`points` are the output points with an nMOS's signs, and the model's relative `error`."""

    title: str
    temperature_k: float
    fit: ldd_fit.CompactFit
    points: pd.DataFrame

    def by_device(self) -> pd.DataFrame:
        """The rms and worst error [%] for each length and body bias."""
        errors = (100 * self.points.error).groupby([self.points.length_um, self.points.vbs.abs()])
        table = errors.agg(rms_percent=rms, worst_percent=lambda error: error.abs().max())
        return table.rename_axis(["length_um", "reverse_bias"]).reset_index()


def _points(group: Group, swept: str) -> pd.DataFrame:
    """Sampled points in strong inversion, less those of devices that a flag rules out."""
    trusted = group.trusted[~outliers(group.trusted)]
    where = ["device", "width_um", "length_um", "die_x", "die_y"]
    faulty = {str(key) for key in group.rows[where].to_dict("records")}
    faulty -= {str(key) for key in trusted[where].to_dict("records")}
    tables = []
    for curve, index in group.sample:
        facts = {name: curve.facts[name] for name in where}
        if curve.swept == swept and str(facts) not in faulty and index in (-1, *trusted.index):
            usable = (curve.vds > 0.02) & (curve.id > 0) & ~(np.abs(curve.ig) > 0.05 * curve.id)
            values = {"vgs": curve.vgs, "vds": curve.vds, "id": curve.id}
            tables.append(pd.DataFrame(values)[usable].assign(**facts, vbs=round(curve.vbs, 3)))
    return pd.concat(
        tables or [pd.DataFrame(columns=[*where, "vgs", "vds", "vbs", "id"])], ignore_index=True
    )


def _fit(group: Group, outputs: pd.DataFrame, transfers: pd.DataFrame) -> ldd_fit.CompactFit:
    rows = group.trusted[group.trusted.width_um == outputs.width_um.iloc[0]]
    rows = rows[rows.length_um.isin(outputs.length_um)]
    levels = rows.groupby(["length_um", "reverse"], as_index=False)["level"].median()
    law = ldd_fit.fit_threshold_law(*levels.to_numpy().T)
    transfers = transfers[transfers.length_um.isin(outputs.length_um)]
    return ldd_fit.fit_compact(outputs, transfers, law, group.polarity)


def examine(group: Group) -> tuple[list[Row], list[CurrentModel]]:
    size = ["width_um", "length_um"]
    outputs = _points(group, "vds")
    if outputs.empty:
        reason = "no usable output curves: measure Id against Vds at three or more lengths"
        return [row(group, "iv_fit_rms", METHOD, reason=reason)], []
    vth = (
        group.unbiased.groupby(size, as_index=False)["level"]
        .median()
        .rename(columns={"level": "vth"})
    )
    outputs, transfers = (p.merge(vth, on=size) for p in (outputs, _points(group, "vgs")))
    outputs = outputs[outputs.vgs > outputs.vth + DRIVE]
    fitted = outputs[outputs.vbs.abs() < UNBIASED]
    array = best_width(fitted[fitted.length_um >= SHORTEST_UM])
    array = array if array.length_um.nunique() >= 3 else best_width(fitted)
    lengths = np.unique(array.length_um)
    if lengths.size < 3:
        reason = too_few_lengths(group, "transfer and output curves at three lengths of one width")
        return [row(group, "iv_fit_rms", METHOD, reason=reason)], []
    width = array.width_um.iloc[0]
    transfers = transfers[(transfers.width_um == width) & (transfers.vbs.abs() < UNBIASED)]
    try:
        fit = _fit(group, array, transfers)
    except (ValueError, RuntimeError) as error:
        return [row(group, "iv_fit_rms", METHOD, reason=f"no starting values: {error}")], []

    points = outputs[(outputs.width_um == width) & outputs.length_um.isin(lengths)]
    biased_vth = fit.model.threshold(points.length_um, -points.vbs)
    points = points[(points.vbs.abs() < UNBIASED) | (points.vgs > biased_vth + DRIVE)]
    points = points.assign(error=ldd_fit.relative_error(fit.model, points))
    biased = points.vbs.abs() >= UNBIASED

    def scored(quantity: str, errors: pd.Series, detail: str, doubt: str = "") -> Row:
        value = 100 * rms(errors)
        reason = f"the model misses by more than {GOOD:g}% rms" if value > GOOD else doubt
        return row(group, quantity, METHOD, value, reason=reason, width_um=width, detail=detail)

    short = f"it includes devices under {SHORTEST_UM:g} µm, which the model was not made for"
    span = f"{lengths.size} lengths from {lengths[0]:g} to {lengths[-1]:g} µm"
    rows = [
        scored("iv_fit_rms", points.error[~biased], span, short * bool(lengths[0] < SHORTEST_UM))
    ]
    left_out = array.length_um == (middle := lengths[(lengths.size - 1) // 2])
    try:
        refit = _fit(group, array[~left_out], transfers).model
        errors = ldd_fit.relative_error(refit, array[left_out])
        rows.append(scored("iv_left_out_rms", errors, f"L = {middle:g} µm, left out of a refit"))
    except (ValueError, RuntimeError):
        reason = "leaving one length out needs four or more usable lengths"
        rows.append(row(group, "iv_left_out_rms", METHOD, reason=reason))
    if biased.any() and fit.model.threshold.gamma:
        rows.append(
            scored("iv_body_bias_rms", points.error[biased], "predicted from the thresholds")
        )
    else:
        reason = "needs transfer and output curves under body bias"
        rows.append(row(group, "iv_body_bias_rms", METHOD, reason=reason))
    return rows, [CurrentModel(group.title(width), group.temperature_k, fit, points)]
