"""A wafer's threshold, swing and DIBL, and the first paper's model of them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import t as student

from mosfetlab._arrays import rms
from mosfetlab.extraction.resistance import straight_line
from mosfetlab.extraction.threshold_fit import ProcessFit, fit_process
from mosfetlab.extraction.thresholds import NOISY, SWING_BOUND
from mosfetlab.extraction.wafer._summary import NO_OXIDE, Row, row, too_few_lengths
from mosfetlab.extraction.wafer._survey import UNBIASED, Group

MODEL = "implanted-channel model"
RISE, MISFIT, SPREAD = 0.015, 0.015, 0.03  # V
UNLIKE = "it averages devices of unknown size that disagree: give their sizes in wafer.yaml"


class ThresholdModel(NamedTuple):
    """`points` has length_um, drain, reverse and level, with an nMOS's signs."""

    title: str
    points: pd.DataFrame
    fit: ProcessFit


def longest(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the longest, and then the widest, devices; all of them if sizes are unknown."""
    for size in "length_um", "width_um":
        rows = rows[rows[size] == rows[size].max()] if rows[size].notna().any() else rows
    return rows


def best_width(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the width with the most lengths, the wider one in a tie."""
    counts = rows.groupby("width_um").length_um.nunique()
    return rows[rows.width_um == counts.iloc[::-1].idxmax()] if len(counts) else rows.iloc[:0]


def rise(rows: pd.DataFrame) -> float:
    """How far the threshold climbs above that of the longest device [V]."""
    levels = rows.groupby("length_um")["level"].median()
    return float(levels.max() - levels.iloc[-1])


def _mean(values: pd.Series, sigma: float = np.nan) -> tuple[float, tuple[float, float]]:
    """The mean and its 95% interval, from the scatter where it exceeds the known noise."""
    count, half = len(values), 1.96 * sigma / np.sqrt(len(values))
    if count > 1 and not values.std() < 2 * sigma:
        half = student.ppf(0.975, count - 1) * values.sem()
    return values.mean(), (values.mean() - half, values.mean() + half)


def _described(rows: pd.DataFrame) -> Row:
    length = rows.length_um.iloc[0]
    size = "of unknown size" if np.isnan(length) else f"at L = {length:g} µm"
    detail = f"mean of {len(rows)} curves {size}" if len(rows) > 1 else f"one curve {size}"
    return {"width_um": rows.width_um.iloc[0], "detail": detail}


def outliers(rows: pd.DataFrame) -> pd.Series:
    """Thresholds over 3.5 robust deviations from those of like devices, where there are five."""
    like = ["width_um", "length_um", "reverse"]
    rows = rows.assign(off=rows.vth - rows.groupby(like, dropna=False).vth.transform("median"))
    alike = rows.assign(off=rows.off.abs()).groupby(like, dropna=False).off
    spread = np.maximum(1.4826 * alike.transform("median"), rows.vth_sigma.clip(lower=1e-3))
    return (rows.off.abs() > 3.5 * spread) & (alike.transform("size") >= 5)


def basics(group: Group) -> list[Row]:
    if group.unbiased.empty:
        flags = group.rows.flag[group.rows.flag != ""].str.split(":").str[0]
        why = f"every curve is flagged, most as '{flags.mode()[0]}'" if len(flags) else ""
        why = why if group.trusted.empty else "no curve at zero body bias"
        noisy = group.rows[group.rows.flag.str.startswith("noisy") & (group.rows.vbs == 0)]
        if len(noisy := noisy.dropna(subset=["vth", "vth_sigma"])):
            best = noisy.nsmallest(1, "vth_sigma")
            mean = _mean(best.vth, best.vth_sigma.item())
            limit = f"{1e3 * NOISY:g} mV"
            why = f"every curve is too noisy for a {limit} threshold; this is the least noisy"
            return [row(group, "vth", "peak gm", *mean, why, **_described(best))]
        return [row(group, "vth", "peak gm", reason=why or too_few_lengths(group))]
    usual = group.unbiased[~outliers(group.unbiased)]
    long = longest(usual)
    sigma = rms(long.vth_sigma)
    unlike = UNLIKE * bool(long.length_um.isna().all() and np.ptp(long.vth) > SPREAD)
    rows = [row(group, "vth", "peak gm", *_mean(long.vth, sigma), unlike, **_described(long))]
    swings, dibls = (usual.dropna(subset=name) for name in ("swing_mv_dec", "dibl_mv_v"))
    if swings.empty:
        reason = "no curve shows a decade of subthreshold current above the noise floor"
        rows.append(row(group, "swing", "steepest decade", reason=reason))
    else:
        bound = swings.note.str.contains(SWING_BOUND)
        hidden = bound.mean() > 0.5  # then the rest only escaped by chance
        least = swings[swings.swing_mv_dec == swings.swing_mv_dec.min()]
        long = least if hidden else longest(swings[~bound])
        value, interval = _mean(long.swing_mv_dec)
        limit = 1e3 * np.log(10) * group.silicon.thermal_voltage
        reason = unlike
        if value < limit and not np.isnan(group.temperature_k):
            reason = f"below the thermal limit of {limit:.0f} mV/dec: check the temperature"
        elif hidden:
            reason = SWING_BOUND
        elif value > max(2.5 * limit, 150):
            reason = "far above the thermal limit: the noise floor or leakage may be setting it"
        rows.append(
            row(group, "swing", "steepest decade", value, interval, reason, **_described(long))
        )
    if dibls.empty:
        reason = "needs one device of known size swept through threshold at low and at high Vds"
        return [*rows, row(group, "dibl", "constant current", reason=reason)]
    short = longest(dibls[dibls.length_um == dibls.length_um.min()])
    return [
        *rows,
        row(group, "dibl", "constant current", *_mean(short.dibl_mv_v), **_described(short)),
    ]


def against_temperature(groups: list[Group]) -> list[Row]:
    """The slope of threshold for the longest device that was measured at every temperature."""
    rows = []
    for polarity in "np":
        own = [
            g for g in groups if g.polarity == polarity and len(g.unbiased) and g.temperature_k > 0
        ]
        if len(own) < 2:
            continue
        points = pd.concat([g.unbiased.assign(temperature_k=g.temperature_k) for g in own])
        seen = points.groupby("device").temperature_k.transform("nunique")
        if seen.max() < 2:  # names that hold the temperature: fall back on like sizes
            seen = points.groupby(["width_um", "length_um"]).temperature_k.transform("nunique")
        means = longest(points[seen == seen.max()]).groupby("temperature_k").vth.mean()
        named = None, "vth_temperature_slope", "straight line"
        if not seen.max() > 1:
            reason = "no device was measured at two temperatures"
            rows.append(row(*named, reason=reason, polarity=polarity))
            continue
        slope, intercept = straight_line(means.index, 1e3 * means)
        misfit, free = 1e3 * means - intercept - slope * means.index, len(means) - 2
        spread = np.sqrt((misfit**2).sum() / max(free, 1) / len(means)) / np.std(means.index)
        half = student.ppf(0.975, free) * spread
        detail = f"{means.index.min():.0f} to {means.index.max():.0f} K"
        rows.append(
            row(
                *named, float(slope), (slope - half, slope + half), polarity=polarity, detail=detail
            )
        )
    return rows


def model(group: Group) -> tuple[list[Row], list[ThresholdModel]]:
    array = best_width(group.trusted[group.trusted.reverse >= 0])
    points = array.groupby(["length_um", "drain", "reverse"], as_index=False)["level"].median()
    unbiased = points[points.reverse < UNBIASED]
    reason = ""
    if unbiased.length_um.nunique() < 3 or len(points) < 6:
        reason = too_few_lengths(group, "three or more lengths at one width, at two body biases")
    if reason or group.oxide_nm is None:
        return [row(group, "threshold_model_rms", MODEL, reason=reason or NO_OXIDE)], []
    biases = points.length_um, points.drain, -points.reverse, points.level
    fit = fit_process(*biases, oxide_nm=group.oxide_nm, silicon=group.silicon)
    if rise(unbiased) > RISE:
        reason = (
            f"the threshold rises by {1e3 * rise(unbiased):.0f} mV towards short lengths, and "
            "this model can only lower it"
        )
    elif points.reverse.nunique() < 2 or len(points) < 9:
        reason = "too little data to test six parameters: measure more lengths and body biases"
    elif fit.rms_v > MISFIT:
        reason = f"the model misses the thresholds by more than {1e3 * MISFIT:g} mV rms"
    width = array.width_um.iloc[0]
    found = row(group, "threshold_model_rms", MODEL, 1e3 * fit.rms_v, reason=reason, width_um=width)
    found["detail"] = f"six parameters fitted to {len(points)} thresholds"
    return [found], [ThresholdModel(group.title(width), points, fit)]
