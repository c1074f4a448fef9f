"""Threshold of a long pMOS with a counter-implanted channel: equations (1)-(16).

Wu and Wu, "A new method for extracting the counter-implanted channel profile of
enhancement-mode p-MOSFET's", 1997. Donors count positive, vbs >= 0, and potentials are negative.

The paper's (3), (8) and (10) form an identity, which leaves the inversion charge open. We close
it with the first integral of Poisson's equation, QI = sqrt(Qsc^2 + 2 q eps vt ps) - Qsc.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erf

from mosfetlab._arrays import Array, bisect, first_reason, floats, require_positive
from mosfetlab.silicon import NM, SILICON, UM, Q, Silicon

__all__ = [
    "Edge",
    "Implant",
    "ImplantedChannel",
    "Surface",
    "Threshold",
    "edge",
    "linear_current",
    "onset",
    "surface",
    "threshold",
]


class Implant(NamedTuple):
    """One Gaussian of (1). The range is measured from the top of the oxide."""

    dose_cm2: float
    straggle_um: float
    range_um: float


@dataclass(frozen=True)
class ImplantedChannel:
    """`gate_offset` [V] is the gate's work function less that of intrinsic silicon."""

    implants: tuple[Implant, ...]
    substrate_cm3: float
    oxide_nm: float
    gate_offset: float = -0.56
    silicon: Silicon = SILICON

    def __post_init__(self) -> None:
        straggles = [implant.straggle_um for implant in self.implants]
        require_positive(
            substrate_cm3=self.substrate_cm3, oxide_nm=self.oxide_nm, straggle_um=straggles
        )

    @property
    def vfb(self) -> float:
        """Flat-band voltage against the substrate, not against the channel."""
        return self.gate_offset + float(self.silicon.fermi_potential(self.substrate_cm3))

    def doping(self, depth_um: ArrayLike) -> Array:
        """Equation (1) plus the substrate: donors less acceptors [cm-3]."""
        depth = np.asarray(depth_um) * UM
        total = np.full(depth.shape, float(self.substrate_cm3))
        for dose, spread, centre in self._gaussians():
            total = total + _gaussian(depth, dose, spread, centre)
        return total[()]

    def _gaussians(self) -> list[tuple[float, float, float]]:
        return [(d, s * UM, r * UM - self.oxide_nm * NM) for d, s, r in self.implants]


class Surface(NamedTuple):
    """The state at one inversion charge. Values are NaN where `flag` gives a reason."""

    vgs: Array
    potential: Array
    depletion_c_cm2: Array
    depletion_um: Array
    flag: Array


class Threshold(NamedTuple):
    """`traditional` is (11) at the critical potential with no inversion charge."""

    vth: Array
    traditional: Array
    flag: Array


class Edge(NamedTuple):
    """What a depletion edge at a given depth implies: (c), (d), (2) and (7) at vbs = 0."""

    potential: Array
    field_v_cm: Array
    charge_c_cm2: Array
    surface_potential: Array


def _gaussian(depth: ArrayLike, dose: float, spread: float, centre: float) -> Array:
    offset = (np.asarray(depth) - centre) / spread
    return dose / (np.sqrt(2 * np.pi) * spread) * np.exp(-(offset**2) / 2)


def edge(channel: ImplantedChannel, depth_um: ArrayLike) -> Edge:
    """Approximations (c) and (d), and the error-function integrals of (2) and (7)."""
    return _edge(channel, np.asarray(depth_um) * UM)


def _edge(channel: ImplantedChannel, depth: Array) -> Edge:
    bulk, eps, vt = channel.substrate_cm3, channel.silicon.eps, channel.silicon.thermal_voltage
    level, gradient = bulk + 0 * depth, 0 * depth
    charge, moment = bulk * depth, bulk * depth**2 / 2
    for dose, spread, centre in channel._gaussians():
        here, top = _gaussian(depth, dose, spread, centre), _gaussian(0, dose, spread, centre)
        scale = np.sqrt(2) * spread
        area = dose / 2 * (erf((depth - centre) / scale) + erf(centre / scale))
        level, gradient = level + here, gradient - here * (depth - centre) / spread**2
        charge, moment = charge + area, moment + centre * area + spread**2 * (top - here)
    level = np.where(level > 0, level, np.nan)
    potential, field = vt * (np.log(level / bulk) - 1), -vt * gradient / level
    charge = Q * charge - eps * field
    charge = np.where(charge > 0, charge, np.nan)
    return Edge(potential, field, charge, potential + depth * field - Q * moment / eps)


def _deepest_root(mismatch: Callable[[Array], Array], dimensions: int) -> Array:
    """The deepest depth [cm] at which `mismatch` rises through zero, or NaN."""
    grid = np.geomspace(NM, 300 * UM, 800)
    values = mismatch(grid.reshape(-1, *[1] * dimensions))
    rises = (values[:-1] <= 0) & (values[1:] > 0)
    last = len(rises) - 1 - np.argmax(rises[::-1], axis=0)
    return np.where(rises.any(axis=0), bisect(mismatch, grid[last], grid[last + 1]), np.nan)


def _surface(
    channel: ImplantedChannel, depth: Array, potential: Array, inversion: ArrayLike
) -> Surface:
    charge = _edge(channel, depth).charge_c_cm2
    vgs = (
        channel.vfb + potential - np.add(charge, inversion) / channel.silicon.cox(channel.oxide_nm)
    )
    reason = "no surface channel: the space charge of (2) is not positive (a buried channel)"
    flag = first_reason({reason: np.isnan(vgs)})
    return Surface(vgs[()], potential[()], charge[()], depth[()] / UM, flag)


def onset(channel: ImplantedChannel, vbs: ArrayLike) -> Surface:
    """Equations (5)-(7): the critical potential and the maximum depletion width."""
    (bias,) = floats(vbs)
    vt, minority = (
        channel.silicon.thermal_voltage,
        channel.silicon.ni_cm3**2 / channel.substrate_cm3,
    )

    def mismatch(depth: Array) -> Array:
        at = _edge(channel, depth)
        return -vt * np.log(at.charge_c_cm2 / (Q * depth * minority)) - bias - at.surface_potential

    depth = _deepest_root(mismatch, bias.ndim)
    return _surface(channel, depth, bias + _edge(channel, depth).surface_potential, 0)


def surface(
    channel: ImplantedChannel,
    inversion_c_cm2: ArrayLike,
    vbs: ArrayLike = 0,
    *,
    frozen_edge: bool = False,
) -> Surface:
    """Equations (2)-(4) and (8)-(11): the gate voltage that induces a given hole charge.

    The depletion edge follows (4). `frozen_edge` holds it at its onset value instead, as the
    paper's assumption (a) reads; that costs 10 to 25 mV of threshold.
    """
    inversion, bias = floats(inversion_c_cm2, vbs)
    require_positive(inversion_c_cm2=inversion)
    eps, vt = channel.silicon.eps, channel.silicon.thermal_voltage
    minority = channel.silicon.ni_cm3**2 / channel.substrate_cm3

    def holes(at: Edge) -> Array:
        return inversion * (inversion + 2 * at.charge_c_cm2) / (2 * Q * eps * vt)

    def mismatch(depth: Array) -> Array:
        at = _edge(channel, depth)
        density = holes(at)
        across_holes = 2 * inversion**2 / (np.pi * Q * density * eps)  # q ps lambda^2 / 2 eps
        return -vt * np.log(density / minority) - (bias + at.surface_potential - across_holes)

    if frozen_edge:
        depth = np.asarray(onset(channel, bias).depletion_um * UM)
    else:
        depth = _deepest_root(mismatch, bias.ndim)
    return _surface(
        channel, depth, -vt * np.log(holes(_edge(channel, depth)) / minority), inversion
    )


def threshold(
    channel: ImplantedChannel,
    vbs: ArrayLike = 0,
    vds: ArrayLike = 0,
    *,
    tangent_overdrive: float = 0.5,
    frozen_edge: bool = False,
) -> Threshold:
    """Equations (12) and (13), with the tangent where QI/Cox is `tangent_overdrive` volts.

    For a long surface-channel device at small vds.
    """
    vbs, vds = floats(vbs, vds)
    if np.any(vbs < 0):
        raise ValueError("the model is of a pMOS: reverse body bias is vbs >= 0")
    charge, step = tangent_overdrive * channel.silicon.cox(channel.oxide_nm), 1e-3
    low, high = (
        surface(channel, charge * scale, vbs - vds / 2, frozen_edge=frozen_edge).vgs
        for scale in (1 - step, 1 + step)
    )
    start = onset(channel, vbs - vds / 2)
    vth = np.where(np.isnan(start.vgs), np.nan, (low + high) / 2 - (high - low) / (2 * step))
    flag = first_reason({"no surface channel: (6) and (7) have no common root": np.isnan(vth)})
    return Threshold(vth[()], start.vgs, flag)


def linear_current(
    vgs: ArrayLike, vds: ArrayLike, vth: ArrayLike, gain_a_v2: float, theta_per_v: float
) -> Array:
    """Equation (15) [A] in the linear region, signed for a pMOS."""
    drive, drain = np.subtract(vth, vgs), np.negative(vds)
    return -gain_a_v2 * (drive - drain / 2) * drain / (1 + theta_per_v * drive)
