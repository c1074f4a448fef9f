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
    data = {role: _readable(record.columns[name]) for role, name in columns.items()}
    size = len(data["id"])
    if record.flag is None and np.isnan(data["id"]).all():
        raise InputError(f"its column {columns['id']!r} holds no usable readings")
    recorded = {role: v for role, v in data.items() if role[0] == "v" and not np.isnan(v).all()}
    if not recorded.keys() - {"vs"}:
        unknown = [name for name in record.columns if name not in columns.values()]
        raise unknown_roles(record, unknown, "no gate or drain voltage")

    overrides, *others = layers
    sources = [overrides, recorded, *others]
    source = next((layer["vs"] for layer in sources if "vs" in layer), None)
    biases = {bias: _bias(bias, sources, 0.0 if source is None else source) for bias in BIASES}
    points = {bias: value for bias, value in biases.items() if isinstance(value, np.ndarray)}
    if not points:
        raise InputError("not a transistor I-V sweep: no voltage changes in it")
    points |= {"id": data["id"], "ig": data["ig"] if "ig" in data else np.full(size, np.nan)}
    if (flag := point_flags(record, columns, points.get("vgs", np.zeros(size)))) is not None:
        points |= {"flag": flag, "id": np.where(flag == "overflow", np.nan, data["id"])}
    if record.sweep is not None:
        points["sweep"] = record.sweep

    points = _in_curves(points, record.warnings)
    _add_stated(points, biases, record)
    if "vs" not in recorded and source != 0 and recorded.keys() & {"vg", "vd"}:
        check_source(points, source or 0.0)
    return points, settle_signs(points, facts.get("polarity"), record.warnings)


def _readable(values: Array) -> Array:
    out_of_range = np.abs(values) > OVERFLOW
    return np.where(out_of_range, np.nan, values) if out_of_range.any() else values


def _bias(bias: str, layers: list[Facts], source: Any) -> Any:
    """From the strongest layer that has it, whether as Vgs, Vsg or Vg."""
    terminal, reverse = bias[:2], f"vs{bias[1]}"
    found = []
    for layer in layers:
        if bias in layer:
            found.append(layer[bias])
        elif reverse in layer:
            found.append(0.0 - layer[reverse])
        elif terminal in layer:
            # Rounding takes off the residue of 1.1 - 1.2, and that which instruments leave.
            found.append(np.rint((layer[terminal] - source) * 1e9) / 1e9 + 0.0)
    # An override can correct a fixed bias, but must not flatten a sweep.
    if len(found) > 1 and isinstance(found[1], np.ndarray) and np.ptp(found[1]) > 0.01:
        return found[0] if isinstance(found[0], np.ndarray) else found[1]
    return found[0] if found else None


def _voltages(points: dict[str, Array]) -> Array:
    return np.array([points[bias] for bias in BIASES if bias in points])


def _in_curves(points: dict[str, Array], warnings: list[str]) -> dict[str, Array]:
    """Drop the rows that lack a voltage, and number the curves."""
    voltages = _voltages(points)
    if (gaps := np.isnan(voltages).any(axis=0)).any():
        if gaps.all():
            raise InputError("no row has all its voltages")
        # Shorter curves of a wide table end in empty cells, which are no loss.
        if lost := np.count_nonzero(gaps & ~np.isnan(points["id"])):
            warnings.append(f"{lost} of its rows had no readable voltage and were dropped")
        points, voltages = {name: v[~gaps] for name, v in points.items()}, voltages[:, ~gaps]
    if "sweep" in points:
        return points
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
    drain_swept = "vds" in points and np.ptp(points["vds"]) > 0
    if biases["vds"] is None:
        raise Unstated("the drain voltage is not stated", {"vds": "VOLTS"})
    if biases["vgs"] is None and not drain_swept and record.sweep is None:
        raise Unstated("the gate voltage is not stated", {"columns": {"NAME": "vg"}})

    stepped = np.count_nonzero(np.ptp(voltages, axis=1) > 0.01) > 1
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
            f"stepped, list the steps, as in --{missing[-1]}=0,-1,-2 or `{missing[-1]}: [0, -1, -2]`"
        )
