"""A record to bias points: terminal voltages relative to the source, in numbered curves."""

from typing import Any

import numpy as np

from .._arrays import Array
from ._flags import OVERFLOW, point_flags
from ._record import Facts, InputError, Record, Unstated
from ._roles import assign_roles, unknown_roles
from ._signs import check_source, settle_signs
from ._sweeps import curve_order, number_sweeps, out_and_back

BIASES = ("vgs", "vds", "vbs")


def bias_points(record: Record, layers: list[Facts], facts: Facts) -> tuple[dict[str, Array], str]:
    """The table's columns that change from point to point, and the polarity.

    ``layers`` hold what is stated besides the columns, strongest first, and start with the
    overrides; ``facts`` is all of them merged.
    """
    columns = assign_roles(record, facts.get("columns", {}))
    data = {role: record.columns[name] for role, name in columns.items()}
    size = len(data["id"])
    # Most files have no gap and no overflow, and one test spares them many.
    intact = bool(np.abs(list(data.values())).max() < OVERFLOW)
    if not intact:
        data = {role: np.where(np.abs(v) < OVERFLOW, v, np.nan) for role, v in data.items()}
        data = {role: v for role, v in data.items() if role == "id" or not np.isnan(v).all()}
        if record.flag is None and np.isnan(data["id"]).all():
            raise InputError(f"its column {columns['id']!r} holds no usable readings")
    recorded = {role: values for role, values in data.items() if role[0] == "v"}
    if not recorded.keys() - {"vs"}:
        unknown = [name for name in record.columns if name not in columns.values()]
        raise unknown_roles(record, unknown, "no gate or drain voltage")

    # An override can correct a fixed bias, but must not flatten a sweep.
    overrides = {
        key: value
        for key, value in layers[0].items()
        if not any(role[:2] == key[:2] and np.ptp(v) > 0.01 for role, v in recorded.items())
    }
    sources = [overrides, recorded, *layers[1:]]
    source = next((layer["vs"] for layer in sources if "vs" in layer), None)
    biases = {bias: _bias(bias, sources, 0.0 if source is None else source) for bias in BIASES}
    points = {bias: value for bias, value in biases.items() if isinstance(value, np.ndarray)}
    if not points:
        raise InputError("not a transistor I-V sweep: no voltage changes in it")
    points |= {"id": data["id"], "ig": data["ig"] if "ig" in data else np.full(size, np.nan)}
    if (flag := point_flags(record, columns, points.get("vgs"), intact)) is not None:
        points |= {"flag": flag, "id": np.where(flag == "overflow", np.nan, data["id"])}
    if record.sweep is not None:
        points["sweep"] = record.sweep

    if not intact:
        points = _with_voltages(points, record.warnings)
    if record.sweep is None:
        points = _in_curves(points)
    _add_stated(points, biases, record)
    if "vs" not in recorded and source != 0 and recorded.keys() & {"vg", "vd"}:
        check_source(points, source or 0.0)
    return points, settle_signs(points, facts.get("polarity"), record.warnings)


def _bias(bias: str, layers: list[Facts], source: Any) -> Any:
    """From the strongest layer that has it, whether as Vgs, Vsg or Vg."""
    terminal, reverse = bias[:2], f"vs{bias[1]}"
    for layer in layers:
        if bias in layer:
            return layer[bias]
        if reverse in layer:
            return 0.0 - layer[reverse]
        if terminal in layer:
            # Rounding takes off the residue of 1.1 - 1.2, and that which instruments leave.
            return np.rint((layer[terminal] - source) * 1e9) / 1e9 + 0.0
    return None


def _voltages(points: dict[str, Array]) -> Array:
    return np.array([points[bias] for bias in BIASES if bias in points])


def _with_voltages(points: dict[str, Array], warnings: list[str]) -> dict[str, Array]:
    """Drop the rows that lack a voltage."""
    gaps = np.isnan(_voltages(points)).any(axis=0)
    if gaps.all():
        raise InputError("no row has all its voltages")
    # Shorter curves of a wide table end in empty cells, which are no loss.
    if lost := np.count_nonzero(gaps & ~np.isnan(points["id"])):
        warnings.append(f"{lost} of its rows had no readable voltage and were dropped")
    return {name: values[~gaps] for name, values in points.items()}


def _in_curves(points: dict[str, Array]) -> dict[str, Array]:
    voltages = _voltages(points)
    if (voltages == voltages[:, :1]).all():
        raise InputError("truncated, or not a transistor I-V sweep: no voltage changes in it")
    sweep = number_sweeps(voltages)
    if (order := curve_order(voltages, sweep)) is not None:
        points = {name: values[order] for name, values in points.items()}
        sweep = number_sweeps(voltages[:, order])
    return points | {"sweep": sweep}


def _add_stated(points: dict[str, Array], biases: Facts, record: Record) -> None:
    """Fill in the biases that are not columns."""
    missing = [bias for bias in BIASES if bias not in points]
    if not missing:
        return
    voltages = _voltages(points)
    curve = np.unique(points["sweep"], return_inverse=True)[1]
    curve //= 2 if out_and_back(voltages, curve) else 1
    count = int(curve.max()) + 1
    drain_swept = "vds" in points and np.count_nonzero(np.diff(points["vds"])) > len(curve) / 2
    if biases["vds"] is None:
        raise Unstated("the drain voltage is not stated", {"vds": "VOLTS"})
    if biases["vgs"] is None and not drain_swept and record.sweep is None:
        raise Unstated("the gate voltage is not stated", {"columns": {"NAME": "vg"}})

    stepped = int((np.ptp(voltages, axis=1) > 0.01).sum()) > 1
    for bias in missing:
        value = biases[bias]
        if isinstance(value, list):
            if len(value) != count:
                raise Unstated(
                    f"it holds {count} curves, but {len(value)} values of {bias} are given",
                    {bias: ["VOLTS", "..."]},
                )
            points[bias], stepped = np.array(value)[curve], True
        else:
            unstated = np.nan if bias == "vgs" else 0.0
            points[bias] = np.full(len(curve), unstated if value is None else value, float)

    if biases["vgs"] is None:
        record.warnings.append(
            "its gate voltages are not stated, so vgs is blank; give one for each of its "
            f"{count} curves with --vgs, or with `vgs: [...]` in wafer.yaml"
        )
    elif count > 1 and not stepped and record.sweep is None:
        record.warnings.append(
            f"its {count} curves were all read at the same {' and '.join(missing)}; if one was "
            f"stepped, list the steps, as in --{missing[-1]}=0,-1,-2 or, in wafer.yaml, "
            f"`{missing[-1]}: [0, -1, -2]`"
        )
