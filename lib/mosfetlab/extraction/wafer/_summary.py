"""Rows of a report's summary.csv."""

from typing import Any

import numpy as np

from mosfetlab.extraction.thresholds import LINEAR_VDS
from mosfetlab.extraction.wafer._survey import Group

COLUMNS = [
    *["quantity", "method", "temperature_k", "value", "low", "high", "unit", "verdict", "reason"],
    *["polarity", "width_um", "detail"],
]
UNITS = {
    "vth": "V",
    "swing": "mV/dec",
    "dibl": "mV/V",
    "vth_temperature_slope": "mV/K",
    "threshold_model_rms": "mV",
    "channel_doping": "cm-3",
    "rsd": "ohm um",
    "delta_l": "um",
    "mobility": "cm2/Vs",
    "iv_fit_rms": "%",
    "iv_left_out_rms": "%",
    "iv_body_bias_rms": "%",
}
NO_OXIDE = "the oxide thickness is unknown: give --oxide-nm, or oxide_nm in wafer.yaml"
Row = dict[str, Any]


def row(
    group: Group | None,
    quantity: str,
    method: str,
    value: float = np.nan,
    interval: tuple[float, float] = (np.nan, np.nan),
    reason: str = "",
    **more: Any,
) -> Row:
    """No value makes the verdict `not applicable`, and a value with a reason `doubtful`."""
    verdict = "not applicable" if not np.isfinite(value) else "doubtful" if reason else "ok"
    if verdict == "not applicable" and not reason:
        reason = "the fit gave no finite value"
    where = {"temperature_k": group.temperature_k, "polarity": group.polarity} if group else {}
    numbers = dict(zip(("value", "low", "high"), map(float, (value, *interval))))
    named = {"quantity": quantity, "method": method, "unit": UNITS[quantity], "detail": ""}
    return named | where | numbers | {"verdict": verdict, "reason": reason} | more


def too_few_lengths(group: Group, needed: str = "three or more lengths at one width") -> str:
    if group.trusted.empty and (group.rows.vds.abs() <= LINEAR_VDS).any():
        return "every transfer curve at low Vds is flagged: thresholds.csv says why"
    if group.trusted.empty:
        return "no transfer curve gave a trustworthy threshold: measure Id against Vgs at low Vds"
    if group.trusted[["width_um", "length_um"]].isna().any(axis=1).all():
        return "width and length are unknown: give name_pattern or a device_sheet in wafer.yaml"
    return f"too few lengths: measure {needed}"
