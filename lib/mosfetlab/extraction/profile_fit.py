"""Implant parameters from threshold against body bias: section III and Fig. 6 of Wu and Wu (1997).

The fit goes through the exact solver, because both of the paper's starting guesses have a
buried channel, where its analytic model has no solution. Parameters are named `dose_1`,
`straggle_1`, `range_1`, `dose_2` and so on. They vary by factors, so none changes sign.
"""

import dataclasses
import functools
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from mosfetlab._arrays import Array, rms
from mosfetlab.models.channel_profile import Implant, ImplantedChannel
from mosfetlab.reference import poisson

__all__ = [
    "ImplantFit",
    "Round",
    "feedback",
    "fit_implants",
    "parameters",
    "stack",
    "with_parameters",
]

STEP = 1e-4


class ImplantFit(NamedTuple):
    """`jacobian` is d(vth)/d(ln parameter) [V] for the `free` parameters, at the solution."""

    channel: ImplantedChannel
    rms_v: float
    free: list[str]
    jacobian: Array

    @property
    def singular_values(self) -> Array:
        """Volts of threshold for a factor e in each independent mix of the parameters."""
        return np.linalg.svd(self.jacobian, compute_uv=False)

    def doping_error(self, depth_um: ArrayLike, sigma: float = 1e-3) -> Array:
        """The relative standard error of N(y) for threshold errors `sigma` [V].

        Linearised, and with each parameter taken to be known within a factor e beforehand.
        """
        slopes = _doping_slopes(self.channel, self.free, depth_um)
        precision = self.jacobian.T @ self.jacobian / sigma**2 + np.eye(len(self.free))
        variance = np.sum(slopes * np.linalg.solve(precision, slopes.T).T, axis=-1)
        return np.sqrt(variance) / np.abs(self.channel.doping(depth_um))


class Round(NamedTuple):
    """One pass of the loop: its profile, and the rms errors in threshold and in log10 current."""

    channel: ImplantedChannel
    rms_v: float
    rms_decades: float


def parameters(channel: ImplantedChannel) -> dict[str, float]:
    """The implants' values by name, in the units of `Implant`."""
    return {
        f"{name}_{number}": float(value)
        for number, implant in enumerate(channel.implants, 1)
        for name, value in zip(("dose", "straggle", "range"), implant)
    }


def stack(channel: ImplantedChannel) -> poisson.Stack:
    """The same pMOS for the exact solver."""
    return poisson.Stack(
        channel.doping, channel.oxide_nm, "p", channel.gate_offset, channel.silicon
    )


def with_parameters(channel: ImplantedChannel, **changed: float) -> ImplantedChannel:
    """A copy with some of its `parameters` changed."""
    _require_known(channel, changed)
    values = list((parameters(channel) | changed).values())
    implants = tuple(Implant(*values[i : i + 3]) for i in range(0, len(values), 3))
    return dataclasses.replace(channel, implants=implants)


def _require_known(channel: ImplantedChannel, names: Collection[str]) -> None:
    if unknown := set(names) - parameters(channel).keys():
        raise ValueError(f"no parameter {sorted(unknown)}: there are {list(parameters(channel))}")


def _scaled(channel: ImplantedChannel, free: list[str], logs: ArrayLike) -> ImplantedChannel:
    values, factors = parameters(channel), np.exp(logs).tolist()
    return with_parameters(channel, **{name: values[name] * f for name, f in zip(free, factors)})


def _doping_slopes(channel: ImplantedChannel, free: list[str], depth_um: ArrayLike) -> Array:
    moved = [_scaled(channel, [name], [STEP]).doping(depth_um) for name in free]
    return (np.stack(moved, axis=-1) - channel.doping(depth_um)[..., None]) / STEP


def _model(
    start: ImplantedChannel, free: list[str], vbs: ArrayLike, vds: float
) -> Callable[[Array], tuple[Array, Array]]:
    """Thresholds and their Jacobian, as a function of the parameters' logarithms."""
    # One mesh for every profile, or its changes would look like sensitivity.
    depth = 3 * float(poisson.threshold(stack(start), vbs, vds).depth_um[-1])

    @functools.lru_cache(maxsize=2)
    def solve(logs: tuple[float, ...]) -> tuple[Array, Array]:
        channel = _scaled(start, free, logs)
        fixed = dataclasses.replace(stack(channel), depth_um=depth)
        exact = poisson.threshold(fixed, vbs, vds, refinement=3)
        return exact.vth, exact.sensitivity @ _doping_slopes(channel, free, exact.depth_um)

    return lambda logs: solve(tuple(logs))


def fit_implants(
    start: ImplantedChannel,
    vbs: ArrayLike,
    vth: ArrayLike,
    *,
    vds: float = 0.0,
    fixed: Collection[str] = (),
    bounds: Mapping[str, tuple[float, float]] | None = None,
    free_offset: bool = False,
    tolerance_v: float = 2e-4,
) -> ImplantFit:
    """The threshold-fitting method, stopped once the rms error is under `tolerance_v`.

    A parameter without `bounds` stays within a factor e^2 of its start. `free_offset` treats the
    flat-band voltage as unknown. Many profiles fit equally well: see `doping_error`.
    """
    values, bounds = parameters(start), bounds or {}
    _require_known(start, [*fixed, *bounds])
    free = [name for name in values if name not in fixed]
    limits = np.tile([-2.0, 2.0], (len(free), 1))
    for row, name in enumerate(free):
        if not values[name]:
            raise ValueError(f"{name} starts at zero, so it must be fixed")
        if name in bounds:
            ratios = np.sort(np.divide(bounds[name], values[name]))
            if not ratios[0] <= 1 <= ratios[1]:
                raise ValueError(f"{name} starts at {values[name]:g}, outside its bounds")
            limits[row] = np.log(np.maximum(ratios, 1e-3))
    model = _model(start, free, vbs, vds)

    def centred(columns: Array) -> Array:
        return columns - free_offset * columns.mean(axis=0)

    def residual(logs: Array) -> Array:
        error = centred(model(logs)[0] - vth)
        return error * (rms(error) > tolerance_v)

    fit = least_squares(residual, np.zeros(len(free)), lambda p: centred(model(p)[1]), limits.T)
    fitted, jacobian = model(fit.x)
    return ImplantFit(
        _scaled(start, free, fit.x), rms(centred(fitted - vth)), free, centred(jacobian)
    )


def feedback(
    start: ImplantedChannel,
    vbs: ArrayLike,
    vth: ArrayLike,
    current: ArrayLike,
    simulate: Callable[[ImplantedChannel], Array],
    *,
    rounds: int = 6,
) -> Iterator[Round]:
    """Fig. 6: among profiles with the measured thresholds, move to one with the measured current.

    `current` holds a short device's subthreshold currents, and `simulate` returns the same
    points for a trial profile. Each round calls it once per parameter and once more, then refits
    the thresholds with the linearised currents beside them. Errors of 1 mV and 2% weigh alike.
    """
    free = list(parameters(start))
    model, logs = _model(start, free, vbs, 0.0), np.zeros(len(free))
    depth = np.linspace(0, 1.3 * poisson.threshold(stack(start), vbs).depletion_um.max(), 60)

    def decades(at: Array) -> Array:
        return np.log10(np.abs(simulate(_scaled(start, free, at)) / current))

    def refit(origin: Array, error: Array) -> Array:
        """The current is far more nearly linear in N(y) than in the implants' parameters."""
        here = _scaled(start, free, origin)
        trials = origin + 0.03 * np.eye(len(free))
        moved = [_scaled(start, free, trial).doping(depth) - here.doping(depth) for trial in trials]
        responses = [decades(trial) - error for trial in trials]
        by_doping = np.linalg.lstsq(moved, responses, rcond=1e-3)[0].T

        def residual(p: Array) -> Array:
            change = _scaled(start, free, p).doping(depth) - here.doping(depth)
            return np.r_[(model(p)[0] - vth) / 1e-3, (error + by_doping @ change) / 0.01]

        def jacobian(p: Array) -> Array:
            change = _doping_slopes(_scaled(start, free, p), free, depth)
            return np.r_[model(p)[1] / 1e-3, by_doping @ change / 0.01]

        return least_squares(
            residual, origin, jacobian, (origin - 0.4, origin + 0.4), max_nfev=80
        ).x

    for remaining in range(rounds, -1, -1):
        error = decades(logs)
        state = Round(_scaled(start, free, logs), rms(model(logs)[0] - vth), rms(error))
        yield state
        if not remaining or (state.rms_v < 1e-4 and state.rms_decades < 1e-3):
            return
        logs = refit(logs, error)
