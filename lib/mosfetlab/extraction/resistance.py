"""Series resistance and channel shortening from total resistance against drawn length.

The classic crossing point, and the gate-dependent method of Hwang, Kuo and Woo (1995).
Arrays may carry leading axes, one result for each.
"""

import enum
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from mosfetlab._arrays import Array, rms
from mosfetlab.models.series_resistance import GateDependence, Locus

__all__ = [
    "Constraint",
    "LawFit",
    "Lines",
    "adjacent_locus",
    "at_overdrive",
    "crossing",
    "fit_gate_dependence",
    "fit_lines",
    "fit_polynomial",
    "twin_solutions",
]

POLES = np.linspace(0, 1, 41)  # V


class Constraint(enum.Enum):
    """What is assumed so that the paper's fit has one solution. The data cannot test it."""

    CONSTANT_RSD = "Rsd is constant, and dL has its pole within 1 V below threshold"
    CONSTANT_DELTA_L = "dL is constant, and Rsd has its pole within 1 V below threshold"


class Lines(NamedTuple):
    """Rtot = intercept + slope * L [ohm, um] at each overdrive, which is the last axis."""

    overdrive: Array
    slope: Array
    intercept: Array

    @property
    def gain(self) -> Array:
        """mu W Cox at the lowest overdrive [A um/V2]."""
        return 1 / (self.slope[..., 0] * self.overdrive[0])

    @property
    def drive(self) -> Array:
        """The paper's mu_eff (Vgs - Vth), scaled to equal the lowest overdrive there [V]."""
        return 1 / (self.slope * self.gain[..., None])


class LawFit(NamedTuple):
    """`law` is a function of `Lines.drive`; `rms_um` is the misfit expressed as a length."""

    law: GateDependence
    constraint: Constraint
    rms_um: float


def straight_line(x: ArrayLike, y: ArrayLike, weight: ArrayLike = 1.0) -> tuple[Array, Array]:
    """Weighted least squares along the last axis: slope and intercept."""
    x, y, weight = np.broadcast_arrays(x, y, weight)
    x0, y0 = (np.average(v, axis=-1, weights=weight, keepdims=True) for v in (x, y))
    slope = (weight * (x - x0) * (y - y0)).sum(-1) / (weight * (x - x0) ** 2).sum(-1)
    return slope, y0[..., 0] - slope * x0[..., 0]


def at_overdrive(table: pd.DataFrame, vth: float, overdrive: ArrayLike) -> pd.DataFrame:
    """Rtot [ohm] by length and Vgs - Vth - Vds/2, from one clean nMOS curve for each length."""
    rows = {}
    for length, curve in table.sort_values("vgs").groupby("length_um"):
        vds = curve.vds.iloc[0]
        current = CubicSpline(curve.vgs - vth - vds / 2, curve.id, extrapolate=False)(overdrive)
        if np.isnan(current).any():
            raise ValueError(f"the sweep at {length:g} um does not reach every overdrive")
        rows[length] = vds / current
    return pd.DataFrame.from_dict(rows, "index", columns=overdrive)


def fit_lines(length_um: ArrayLike, overdrive: ArrayLike, resistance: ArrayLike) -> Lines:
    """Equation (1) at each overdrive, given resistance[device, overdrive]. Errors are relative."""
    if np.unique(length_um).size < 2:
        raise ValueError("a line needs at least two lengths")
    total = np.swapaxes(np.asarray(resistance, dtype=float), -1, -2)
    return Lines(np.asarray(overdrive, dtype=float), *straight_line(length_um, total, total**-2))


def crossing(lines: Lines) -> Locus:
    """The classic method: the one point that lies nearest to all the lines."""
    slope, resistance = straight_line(lines.slope, lines.intercept, lines.slope**-2)
    return Locus(resistance, -slope)


def adjacent_locus(lines: Lines) -> Locus:
    """Where each line crosses the next: the left sides of (4) and (5)."""
    length = -np.diff(lines.intercept) / np.diff(lines.slope)
    return Locus(lines.intercept[..., :-1] + lines.slope[..., :-1] * length, length)


def _linear_fit(lines: Lines, *extra: Array) -> tuple[Array, Array]:
    """Fit r0, d0 and the extra terms to intercept/slope, a length. Also the rms misfit."""
    columns = np.stack(np.broadcast_arrays(1 / lines.slope, -1.0, *extra), axis=-1)
    target = (lines.intercept / lines.slope)[..., None]
    scale = np.abs(columns).max(axis=-2, keepdims=True)
    solved = np.linalg.pinv(columns / scale) @ target
    misfit = np.sqrt(np.mean((columns / scale @ solved - target)[..., 0] ** 2, axis=-1))
    return solved[..., 0] / scale[..., 0, :], misfit


def constrained(lines: Lines, constraint: Constraint) -> tuple[Array, Array, Array]:
    """The three linear coefficients, the pole and the misfit. The pole is found by a scan."""
    constant_rsd = constraint is Constraint.CONSTANT_RSD
    poles = POLES if constant_rsd else POLES[1:]  # a pole of Rsd at zero is just a constant dL
    shape = 1 / (lines.drive + poles.reshape(-1, *[1] * lines.slope.ndim))
    solved, misfit = _linear_fit(lines, -shape if constant_rsd else shape / lines.slope)
    best = np.argmin(misfit, axis=0)
    return np.take_along_axis(solved, best[None, ..., None], 0)[0], poles[best], misfit.min(axis=0)


def fit_gate_dependence(lines: Lines, constraint: Constraint) -> LawFit:
    """The paper's 1/(x + a) laws under a stated constraint, for four or more overdrives.

    The intercepts are fitted, which is (4) and (5) without differencing the noise.
    """
    if not isinstance(constraint, Constraint):
        raise TypeError("the fit has no unique solution: state a Constraint")
    if lines.overdrive.size < 4:
        raise ValueError("the fit needs lines at four or more overdrives")
    (r0, d0, residue), pole, misfit = (part.tolist() for part in constrained(lines, constraint))
    r1, d1 = (0.0, residue) if constraint is Constraint.CONSTANT_RSD else (residue, 0.0)
    return LawFit(GateDependence(r0, r1, pole, d0, d1, pole, float(lines.gain)), constraint, misfit)


def twin_solutions(lines: Lines) -> tuple[GateDependence, GateDependence]:
    """The paper's six-parameter fit: two laws that fit equally well, the smaller dL first.

    It needs data clean to a part in 1e5, such as a simulation's.
    """
    x = lines.drive

    def solve(log_poles: Array) -> tuple[Array, Array]:
        a, b = np.exp(log_poles)
        shapes = 1 / (x + a) / lines.slope, -1 / (x + b)
        (r0, d0, r1, d1), _ = _linear_fit(lines, *shapes)
        error = (r0 - lines.intercept) / lines.slope - d0 + r1 * shapes[0] + d1 * shapes[1]
        return np.array([r0, r1, a, d0, d1, b]), 1e6 * error

    starts = np.log([[2.0, 0.2], [0.5, 0.05], [8.0, 1.0]])
    fits = [least_squares(lambda p: solve(p)[1], start, bounds=(-5, 4)) for start in starts]
    best = min(fits, key=lambda fit: rms(fit.fun))
    law = GateDependence(*np.r_[solve(best.x)[0], lines.gain].tolist())
    first, second = sorted([law, law.twin()], key=lambda one: float(one.delta_l_um(x[-1])))
    return first, second


def fit_polynomial(lines: Lines, degree: int) -> tuple[Polynomial, float, float]:
    """The paper's alternative: Rsd as a polynomial in the drive, dL [um], and the misfit [um].

    dL is held constant because a term x^(n+1) in it is the same as a term x^n in Rsd.
    """
    powers = (lines.drive**power / lines.slope for power in range(1, degree + 1))
    (r0, d0, *higher), misfit = _linear_fit(lines, *powers)
    return Polynomial([r0, *higher]), float(d0), float(misfit)
