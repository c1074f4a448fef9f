"""Channel doping from a long device's threshold against body bias, through the exact solver.

The flat-band voltage is never needed: a free offset takes its place. The solver is classical
and has no gate depletion, so the doping is electrically effective: above the chemical value by
about 15% at 1e17 cm-3 and 7 nm, and by up to 40% at 1e18 cm-3 and 2.5 nm.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares
from scipy.stats import chi2
from scipy.stats import t as student

from mosfetlab._arrays import Array, Polarity, floats, require_positive, rms
from mosfetlab.reference import poisson
from mosfetlab.silicon import SILICON, Silicon

__all__ = ["BodyEffect", "SmoothProfile", "UniformDoping", "smooth_profile", "uniform_doping"]


@dataclass(frozen=True)
class BodyEffect:
    """Thresholds at three or more body biases, signed as measured, with standard errors [V].

    `tangent_overdrive` [V] is how far above threshold the measurement took its tangent.
    """

    vbs: ArrayLike
    vth: ArrayLike
    oxide_nm: float
    polarity: Polarity = "n"
    sigma: ArrayLike = 1e-3
    vds: float = 0.0
    tangent_overdrive: float = 0.5
    silicon: Silicon = SILICON

    def __post_init__(self) -> None:
        floats(self.vbs, self.vth, self.sigma)
        require_positive(sigma=self.sigma)
        if np.unique(self.vbs).size < 3:
            raise ValueError("doping needs thresholds at three or more body biases")

    def _solve(self, doping: float | Callable[[Array], Array]) -> poisson.ExactThreshold:
        stack = poisson.Stack(doping, self.oxide_nm, self.polarity, silicon=self.silicon)
        return poisson.threshold(
            stack, self.vbs, self.vds, tangent_overdrive=self.tangent_overdrive, refinement=2
        )

    def _whiten(self, columns: Array) -> Array:
        """In units of the error, with the best common offset taken out."""
        weight = 1 / np.broadcast_to(self.sigma, np.shape(self.vth))
        return ((columns.T - np.average(columns, 0, weight**2)[..., None]) * weight).T


class UniformDoping(NamedTuple):
    """`low` and `high` bound 95%, and widen where the misfit (`rms_v`) exceeds the noise."""

    doping_cm3: float
    low: float
    high: float
    rms_v: float
    depth_um: tuple[float, float]
    vth: Array


class SmoothProfile(NamedTuple):
    """The profile and its 95% band, over the depths that the depletion edge travelled."""

    depth_um: Array
    doping_cm3: Array
    low: Array
    high: Array
    rms_v: float
    vth: Array


def _fit(
    data: BodyEffect, log_doping: Callable[[Array], tuple[float, Array]], count: int, prior: float
) -> tuple[Array, Array, poisson.ExactThreshold, Array]:
    """Fit ln N = mean + basis z. Returns z, its covariance, the solution and the fitted vth."""

    def doping(depth: Array, z: Array) -> Array:
        mean, basis = log_doping(depth)
        return np.exp(np.clip(mean + basis @ z, np.log(1e13), np.log(5e19)))

    @functools.lru_cache(maxsize=2)
    def solve(z: tuple[float, ...]) -> poisson.ExactThreshold:
        return data._solve(lambda depth: doping(depth, np.array(z)))

    def residual(z: Array) -> Array:
        return np.r_[data._whiten(solve(tuple(z)).vth - data.vth), prior * z]

    def jacobian(z: Array) -> Array:
        exact = solve(tuple(z))
        slope = exact.sensitivity * doping(exact.depth_um, z) @ log_doping(exact.depth_um)[1]
        return np.r_[data._whiten(slope), prior * np.eye(count)]

    fit = least_squares(residual, np.zeros(count), jacobian, ftol=1e-4, xtol=1e-5, max_nfev=60)
    exact = solve(tuple(fit.x))
    fitted = exact.vth + np.mean(data.vth - exact.vth)
    return fit.x, np.linalg.inv(fit.jac.T @ fit.jac), exact, fitted


def uniform_doping(data: BodyEffect) -> UniformDoping:
    """The one doping that best explains the body effect: an average over the depleted layer.

    >>> vth = poisson.threshold(poisson.Stack(3e17, oxide_nm=5), [0, -1, -2]).vth
    >>> f"{uniform_doping(BodyEffect([0, -1, -2], vth + 0.2, oxide_nm=5)).doping_cm3:.2g}"
    '3e+17'
    """
    start = np.log(1e17)
    z, covariance, exact, fitted = _fit(data, lambda y: (start, np.ones((*y.shape, 1))), 1, 1e-3)
    free, misfit = fitted.size - 2, np.sum(data._whiten(fitted - data.vth) ** 2)
    factor = 1.96
    if misfit > chi2.ppf(0.99, free):
        factor = student.ppf(0.975, free) * np.sqrt(misfit / free)
    half = min(factor * np.sqrt(covariance[0, 0]), 10)
    value, low, high = np.exp(start + z[0] + np.array([0, -half, half])).tolist()
    depths = float(exact.depletion_um.min()), float(exact.depletion_um.max())
    return UniformDoping(value, low, high, rms(fitted - data.vth), depths, fitted)


def smooth_profile(data: BodyEffect) -> SmoothProfile:
    """The most probable smooth profile, under an assumed Gaussian prior on ln N.

    The prior is centred on the uniform fit, with a spread of 1 and a correlation length of half
    the deepest depletion width. It cannot represent counter-doping or a step.
    """
    uniform = uniform_doping(data)
    length = uniform.depth_um[1] / 2
    centres = length * np.arange(-2, 6.1, 0.5)

    def log_doping(depth: Array) -> tuple[float, Array]:
        # Gaussian bumps with independent heights add up to a process of Gaussian covariance.
        bumps = np.exp(-(((depth[..., None].clip(0, 5 * length) - centres) / length) ** 2))
        return np.log(uniform.doping_cm3), bumps / np.linalg.norm(bumps, axis=-1, keepdims=True)

    z, covariance, exact, fitted = _fit(data, log_doping, centres.size, 1.0)
    depth = np.linspace(exact.depletion_um.min(), exact.depletion_um.max(), 40)
    mean, basis = log_doping(depth)
    half = 1.96 * np.sqrt(np.einsum("ij,jk,ik->i", basis, covariance, basis))
    value, low, high = (np.exp(mean + basis @ z + side * half) for side in (0, -1, 1))
    return SmoothProfile(depth, value, low, high, rms(fitted - data.vth), fitted)
