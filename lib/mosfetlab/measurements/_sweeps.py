"""Cutting a list of bias points into monotonic curves."""

import numpy as np

from .._arrays import Array

_JITTER = 2e-3  # volts: a measured bias may wander this much and still count as held
_SHORTEST_CURVE = 5


def number_sweeps(voltages: Array) -> Array:
    """The curve of each point, from 0. ``voltages`` has one row per terminal.

    >>> number_sweeps(np.array([[0, 1, 2, 2, 1, 0, 0, 1, 2]])).tolist()
    [0, 0, 0, 1, 1, 1, 2, 2, 2]
    """
    starts = np.zeros(voltages.shape[1], int)
    if len(starts) < 2:
        return starts
    steps = voltages[:, 1:] - voltages[:, :-1]
    typical = np.sort(np.abs(steps).max(axis=0))[len(starts) // 2 - 1]
    tolerance = min(typical / 5, _JITTER)
    # One number per step for which terminals move, and which way.
    moves = 3.0 ** np.arange(len(steps)) @ (np.sign(steps) * (np.abs(steps) > tolerance))
    edges = [0, *((moves[1:] != moves[:-1]).nonzero()[0] + 1).tolist(), len(moves)]

    direction, paused = 0, False
    for first, end, move in zip(edges, edges[1:], moves[edges[:-1]].tolist()):
        if move and direction and move != direction:
            # A single step is the jump to the next curve. More are a turn, whose point belongs
            # to the way out unless it was measured twice.
            turn = end - first > 1
            starts[first if turn and paused else first + 1] = 1
            direction = move if turn else 0
        elif move:
            direction = move
        paused = not move
    return starts.cumsum()


def curve_order(voltages: Array, sweep: Array) -> Array | None:
    """An order that makes curves of rows that were sorted or interleaved, if they seem to be."""
    if len(sweep) >= _SHORTEST_CURVE * (sweep[-1] + 1):
        return None
    finest_first = sorted(voltages, key=lambda row: -len(np.unique(row)))
    order = np.lexsort(finest_first)
    # Where a bias point comes twice, the order is all that tells the curves apart.
    distinct = np.diff(voltages[:, order]).any(axis=0).all()
    return order if distinct and number_sweeps(voltages[:, order])[-1] < sweep[-1] else None


def out_and_back(voltages: Array, sweep: Array) -> bool:
    """Whether the second curve retraces the first."""
    if sweep[-1] % 2 == 0:
        return False
    out, back = (voltages[:, sweep == index] for index in (0, 1))
    return bool((out[:, -1] - out[:, 0]) @ (back[:, -1] - back[:, 0]) < 0)
