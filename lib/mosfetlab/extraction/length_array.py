"""Rsd, dL and mobility of a measured length array by three methods, with 95% intervals.

Each device gets its own threshold, and the results hang on the differences between them. Two
definitions are tried: peak gm, and a fit in strong inversion. Where they differ by the same
amount on every device the fit is used, being less noisy and blind to series resistance.
Otherwise the lines of resistance use peak gm, and the disagreement widens the intervals.
Theta against beta always uses the fit.

The curves are redrawn with their own noise, thresholds and all, to give the interval. Where the
devices disagree by more than that noise, the jackknife over lengths gives it instead.
"""

from typing import NamedTuple

import numpy as np
from scipy.stats import t as student

from mosfetlab._arrays import Array
from mosfetlab.extraction import resistance
from mosfetlab.extraction.curves import Curve
from mosfetlab.extraction.resistance import Constraint, LawFit, Lines, straight_line
from mosfetlab.extraction.threshold_methods import noise_variance, peak_gm

METHODS = "classic crossing", "gate-dependent locus", "theta against beta"
DRAWS = 120
AGREE = 4e-3  # V


class ArrayResult(NamedTuple):
    """`value` and `half_width` are [method, quantity], the quantities being Rsd [ohm um], dL [um]
    and mu Cox [A/V2]. `resistance` [ohm um] and `misfit` are [device, overdrive].
    """

    value: Array
    half_width: Array
    length_um: Array
    resistance: Array
    misfit: Array
    lines: Lines
    law: LawFit
    beta: Array
    theta: Array


class _Devices(NamedTuple):
    """Per draw and device: the threshold, Rtot at each overdrive, and A and B of A/x + B."""

    vth: Array
    total: Array
    inverse_gain: Array
    offset: Array


def overdrives(curves: list[Curve], vth: Array) -> Array:
    """Eight overdrives in strong inversion that every curve reaches; empty if there is no room."""
    top = min(curve.vgs[-1] - curve.vds[0] / 2 - level for curve, level in zip(curves, vth))
    low, step = max(0.35, 0.2 * top), max(np.median(np.diff(curve.vgs)) for curve in curves)
    high = top - max(0.04 * top, 0.05)
    return np.linspace(low, high, 8) if high - low > max(0.2, 3 * step) else np.empty(0)


def _device(curve: Curve, current: Array, vth: Array, levels: Array) -> tuple[_Devices, Array]:
    """The fit, and Rtot at overdrives counted from `vth` instead of from the fitted threshold."""
    gate = curve.vgs - curve.vds[0] / 2
    on = gate > vth[0] + levels[0] / 2
    gate, total = gate[on], curve.vds[0] * curve.facts["width_um"] / current[:, on]
    step, scale, fitted = np.median(np.diff(gate)), total[0].mean(), vth
    # Rtot (Vg - Vt) = A + B (Vg - Vt) is linear in A - B Vt, B and Vt.
    columns = np.stack(np.broadcast_arrays(1.0, gate, total / scale), axis=-1)
    for _ in range(3):
        # Soft ends, so that every device is fitted over the same overdrives.
        inside = np.minimum(gate - fitted[:, None] - levels[0], levels[-1] - gate + fitted[:, None])
        normal = (np.clip(inside / step + 0.5, 1e-6, 1)[..., None] * columns).transpose(0, 2, 1)
        solved = np.linalg.solve(normal @ columns, normal @ (total / scale * gate)[..., None])
        fitted = np.clip(solved[:, 2, 0], vth[0] - 0.5, vth[0] + 0.5)

    def at_levels(origin: Array) -> Array:
        """Rtot times the overdrive is nearly straight, so it interpolates best."""
        rows = zip(gate - origin[:, None], total)
        return np.array([np.interp(levels, x, x * row) for x, row in rows]) / levels

    rest, offset = scale * solved[:, :2, 0].T
    return _Devices(fitted, at_levels(fitted), rest + offset * fitted, offset), at_levels(vth)


def _estimates(length: Array, levels: Array, devices: _Devices, keep: Array | slice) -> Array:
    """[draw, method, quantity], from the devices in `keep`."""
    length, (_, total, inverse_gain, offset) = length[keep], (part[:, keep] for part in devices)
    lines = resistance.fit_lines(length, levels, total)
    classic = *resistance.crossing(lines), 1 / straight_line(levels, lines.slope * levels)[1]
    solved, pole, _ = resistance.constrained(lines, Constraint.CONSTANT_RSD)
    high_drive = solved[:, 1] + solved[:, 2] / (lines.drive[:, -1] + pole)
    locus = solved[:, 0], high_drive, 1 / (lines.slope[:, -1] * levels[-1])
    weight = inverse_gain**-2
    slope, intercept = straight_line(length, inverse_gain, weight)
    theta = straight_line(inverse_gain, offset, weight)[1], -intercept / slope, 1 / slope
    return np.array([classic, locus, theta]).transpose(2, 0, 1)


def _definitions_agree(curves: list[Curve], fitted: Array, rsd: float) -> bool:
    """Series resistance lowers a short device's peak-gm threshold, so it is taken out first."""
    gaps, sigmas = [], []
    for curve, level in zip(curves, fitted):
        share = max(rsd, 0) * curve.id / (curve.vds[0] * curve.facts["width_um"])
        peak = peak_gm(curve.vgs, curve.id / np.maximum(1 - share, 0.2), curve.vds[0])
        gaps.append(peak.vth - level)
        sigmas.append(peak.sigma)
    return bool(np.all(np.abs(gaps - np.median(gaps)) < AGREE + 3 * np.array(sigmas)))


def analyse(curves: list[Curve], vth: Array, sigma: Array, levels: Array) -> ArrayResult:
    """From linear transfer curves at three or more lengths, and their peak-gm thresholds."""
    rng = np.random.default_rng(0)
    length = np.array([curve.facts["length_um"] for curve in curves])
    both = []
    for curve, level, error in zip(curves, vth, sigma):
        noise = rng.standard_normal((DRAWS + 1, curve.id.size + 1))
        noise[0] = 0  # the first draw is the measurement itself
        current = curve.id + noise[:, 1:] * np.sqrt(noise_variance(curve.vgs, curve.id[None]))
        both.append(_device(curve, current, level + error * noise[:, 0], levels))
    fits, by_peak = zip(*both)
    devices = _Devices(*(np.stack(part, axis=1) for part in zip(*fits)))
    estimates, shift = _estimates(length, levels, devices, slice(None)), 0.0
    if not _definitions_agree(curves, devices.vth[0], estimates[0, 2, 0]):
        by_fit, devices = estimates[0], devices._replace(total=np.stack(by_peak, axis=1))
        estimates = _estimates(length, levels, devices, slice(None))
        shift = estimates[0] - estimates[0, 0]
        by_fit -= estimates[0]
        shift[0], shift[1, 2] = by_fit[0], by_fit[1, 2]  # the locus has another kind of mobility
    value, width = estimates[0], 1.96 * np.sqrt(np.mean((estimates - estimates[0]) ** 2, 0))

    lines = resistance.fit_lines(length, levels, devices.total)
    misfit = 1 - (lines.intercept[:, None] + lines.slope[:, None] * length[:, None]) / devices.total
    from_noise = np.mean((misfit[1:] - misfit[0]) ** 2, axis=(1, 2))
    if np.mean(misfit[0] ** 2) > 1.5 * np.quantile(from_noise, 0.95):
        measured, lengths = _Devices(*(part[:1] for part in devices)), np.unique(length)
        without = np.array([_estimates(length, levels, measured, length != one) for one in lengths])
        free = lengths.size - 1
        width = np.maximum(width, student.ppf(0.975, free) * np.sqrt(free) * without[:, 0].std(0))

    fitted = Lines(levels, lines.slope[0], lines.intercept[0])
    law = resistance.fit_gate_dependence(fitted, Constraint.CONSTANT_RSD)
    beta = 1 / devices.inverse_gain[0]
    evidence = length, devices.total[0], misfit[0], fitted, law, beta, devices.offset[0] * beta
    return ArrayResult(value, np.hypot(width, shift), *evidence)
