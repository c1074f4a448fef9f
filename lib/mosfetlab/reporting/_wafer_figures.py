"""The figures of a wafer report. They carry numbers and our own words, never a user's text."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mosfetlab._arrays import sign_of
from mosfetlab.extraction import resistance
from mosfetlab.extraction.curves import Curve
from mosfetlab.extraction.wafer._current import CurrentModel
from mosfetlab.extraction.wafer._doping import Doping
from mosfetlab.extraction.wafer._resistance import Resistance
from mosfetlab.extraction.wafer._survey import UNBIASED, Group
from mosfetlab.extraction.wafer._threshold import ThresholdModel, best_width
from mosfetlab.models.implanted_threshold import threshold
from mosfetlab.reporting._cards import by_first_method
from mosfetlab.reporting.plots import COLOURS, Kind, band, draw, guide, key, panels

MOST = 8  # curves in a panel, one for each colour


def _spread(items: Sequence, count: int = MOST) -> list:
    """At most `count` items, evenly picked, with both ends."""
    picks = np.unique(np.linspace(0, len(items) - 1, min(count, len(items))).round())
    return [items[int(pick)] for pick in picks]


def _size(curve: Curve) -> str:
    """W/L, or nothing if either is unknown."""
    width, length = curve.facts["width_um"], curve.facts["length_um"]
    return "" if np.isnan([width, length]).any() else f"{width:g}/{length:g} µm"


def _by_length(curve: Curve) -> float:
    return float(np.nan_to_num(curve.facts["length_um"]))


def _to_draw(group: Group) -> tuple[list[Curve], list[list[Curve]]]:
    """A transfer curve for each size or unsized device, and a few devices' output families."""
    usable = [s for s in group.sample if s.curve.id.size > 1 and abs(s.curve.vds[-1]) > 1e-3]
    usable.sort(key=lambda s: (s.row not in group.trusted.index, round(abs(s.curve.vbs), 2)))
    first: dict[str, Curve] = {}
    by_device: dict[tuple[str, ...], list[Curve]] = {}
    for curve, index in usable:
        name = _size(curve) or curve.facts["device"]
        if index < 0:
            where = (str(curve.facts[fact]) for fact in ("device", "die_x", "die_y"))
            by_device.setdefault((name, *where), []).append(curve)
        elif name not in first or first[name].vds[0] > 2 * curve.vds[0]:
            first[name] = curve
    transfers, families = _spread(sorted(first.values(), key=_by_length)), list(by_device.values())
    if transfers and not all(_size(one.curve) for one in usable):
        return transfers, _spread(families, 4)
    families.sort(key=lambda family: _by_length(family[0]))
    return transfers, _spread(families, 1 if transfers else 6)


def curves(group: Group, kind: Kind) -> tuple[list[Axes], list[str]]:
    """Transfer and output curves at the lowest body bias, and the devices numbered in them."""
    shown, chosen = _to_draw(group)
    drawn = [*shown, *(family[0] for family in chosen)]
    unsized = list(dict.fromkeys(curve.facts["device"] for curve in drawn if not _size(curve)))

    def name(curve: Curve) -> str:
        return _size(curve) or f"device {unsized.index(curve.facts['device']) + 1}"

    specs = [("vgs", "log |Drain current| (A)", group.title())] if shown else []
    specs += [("vgs", "Relative current", "The same curves")] if shown else []
    specs += [("vds", "id_ma", f"{group.title()}, {name(one[0])}") for one in chosen]
    axes = panels(*specs) if specs else []
    for number, curve in enumerate(shown):
        step = slice(None, None, -(-curve.id.size // 200))
        vgs, current = curve.sign * curve.vgs[step], curve.id[step]
        visible = np.where(current != 0, np.abs(current), np.nan)
        draw(axes[0], vgs, visible, kind, name(curve), colour=number)
        draw(axes[1], vgs, current / (np.abs(current).max() or 1), kind, colour=number)
    for ax, family in zip(axes[2 * bool(shown) :], chosen):
        alike = [curve for curve in family if abs(curve.vbs - family[0].vbs) < UNBIASED]
        for number, curve in enumerate(_spread(sorted(alike, key=lambda c: c.vgs[0]))):
            gate = curve.sign * curve.vgs[0] + 0
            label = f"Vgs = {gate:.3g} V" * bool(np.isfinite(gate))
            vds, current = curve.sign * curve.vds, 1e3 * curve.sign * curve.id
            draw(ax, vds, current, kind, label, colour=number)
    return axes, unsized


def thresholds(group: Group, kind: Kind) -> list[Axes]:
    sized = group.unbiased.dropna(subset=["width_um", "length_um"])
    stepped = best_width(group.trusted) if len(sized) else group.trusted
    specs = [("log length", "vth", group.title())] if sized.length_um.nunique() > 1 else []
    specs += [("log length", "vth", "Four definitions")] if specs else []
    specs += (
        [("vbs", "vth", group.title(*stepped.width_um[:1]))]
        if stepped.reverse.nunique() > 1
        else []
    )
    if not specs:
        return []
    axes = panels(*specs)
    if len(specs) > 1:
        for number, (width, rows) in enumerate(_spread(list(sized.groupby("width_um")))):
            draw(axes[0], rows.length_um, rows.vth, kind, f"W = {width:g} µm", colour=number)
        names = ["peak gm", "constant current", "second derivative", "Y-function"]
        columns = ["vth", "vth_constant_current", "vth_second_derivative", "vth_y_function"]
        medians = best_width(sized).groupby("length_um")[columns].median()
        draw(axes[1], medians.index, medians.T, kind, each=names)
        draw(axes[1], medians.index, medians.T)
    if stepped.reverse.nunique() > 1:
        by = "length_um" if len(sized) else "device"
        for number, (name, rows) in enumerate(_spread(list(stepped.groupby(by)))):
            medians = rows.groupby("reverse")[["vbs", "vth"]].median()
            label = f"L = {name:g} µm" if len(sized) else ""
            draw(axes[-1], medians.vbs, medians.vth, kind, label, colour=number)
            draw(axes[-1], medians.vbs, medians.vth, colour=number)
    return axes


def threshold_models(models: list[ThresholdModel], kind: Kind) -> list[Axes]:
    axes = panels(*[("log length", "|Threshold voltage| (V)", one.title) for one in models])
    for ax, (_, points, fit) in zip(axes, models):
        lengths = np.geomspace(points.length_um.min(), points.length_um.max(), 40)
        for number, (reverse, rows) in enumerate(_spread(list(points.groupby("reverse")))):
            draw(ax, rows.length_um, rows["level"], kind, f"|Vbs| = {reverse:g} V", colour=number)
            model = threshold(fit.process, lengths - fit.delta_l_um, rows.drain.median(), -reverse)
            draw(ax, lengths, model.vth, colour=number)
        key(ax, "model", "fitted model")
    return axes


def dopings(found: list[Doping], kind: Kind) -> list[Axes]:
    axes = panels(
        ("vbs", "vth", "Body effect"), ("Depth (nm)", "log doping", "Over the depths probed")
    )
    for number, (title, data, uniform, profile) in enumerate(_spread(found)):
        draw(axes[0], data.vbs, data.vth, kind, title, colour=number)
        draw(axes[0], data.vbs, profile.vth, colour=number)
        draw(
            axes[1],
            1e3 * np.array(uniform.depth_um),
            uniform.doping_cm3,
            "alternative",
            colour=number,
        )
        draw(axes[1], 1e3 * profile.depth_um, profile.doping_cm3, colour=number)
        band(axes[1], 1e3 * profile.depth_um, profile.low, profile.high, number)
    key(axes[1], "model", "smooth profile, 95% band")
    key(axes[1], "alternative", "effective uniform")
    return axes


def resistances(found: Resistance, kind: Kind) -> list[Axes]:
    result, lines = found.result, found.result.lines
    axes = panels(
        ("log length", "Device off its line (%)", found.title),
        ("ΔL (µm)", "Rsd (Ω·µm)", "Crossings of adjacent lines"),
        ("Gain β per width (mA/V²/µm)", "θ (1/V)", "The slope is Rsd"),
    )
    names = [f"{level:.2f} V overdrive" for level in lines.overdrive[[0, 3, -1]]]
    draw(axes[0], result.length_um, -100 * result.misfit.T[[0, 3, -1]], kind, each=names)
    guide(axes[0], y=0)
    locus = resistance.adjacent_locus(lines)
    draw(axes[1], locus.delta_l_um, locus.resistance, kind, "locus")
    law = result.law.law
    draw(
        axes[1],
        law.delta_l_um(lines.drive),
        law.rsd(lines.drive),
        label="constrained fit",
        colour=2,
    )
    (rsd, length, _), (up, across, _) = result.value[0], result.half_width[0]
    axes[1].errorbar(length, rsd, up, across, "D", ms=4, color=COLOURS[1], label="classic, 95%")
    draw(axes[2], 1e3 * result.beta, result.theta, kind)
    ends = np.array([0, result.beta.max()])
    slope = result.value[2, 0]
    draw(axes[2], 1e3 * ends, np.mean(result.theta - slope * result.beta) + slope * ends)
    return axes


def currents(found: CurrentModel, kind: Kind) -> list[Axes]:
    points, sign = (
        found.points[found.points.vbs.abs() < UNBIASED],
        sign_of(found.fit.model.polarity),
    )
    devices = _spread(list(points.groupby("length_um")), 6)
    specs = [("vds", "id_ma", f"{found.title}, L = {length:g} µm") for length, _ in devices]
    axes = panels(*specs, columns=2 if len(specs) == 4 else 3, height=2.6)
    for ax, (length, rows) in zip(axes, devices):
        size = {"width_um": rows.width_um.iloc[0], "length_um": length}
        for number, (vgs, curve) in enumerate(_spread(list(rows.groupby(rows.vgs.round(3))))):
            curve = curve.iloc[:: -(-len(curve) // 40)]
            vds = sign * np.linspace(0, rows.vds.max(), 60)
            draw(
                ax,
                sign * curve.vds,
                sign * 1e3 * curve.id,
                kind,
                f"{sign * vgs:.3g} V",
                colour=number,
            )
            draw(
                ax, vds, 1e3 * found.fit.model.drain_current(sign * vgs, vds, **size), colour=number
            )
    return axes


def against(
    summary: pd.DataFrame, x: str, label: str, names: dict[str, str], kind: Kind
) -> list[Axes]:
    """A panel for each quantity in `names` that has values at more than one `x`."""
    rows = by_first_method(summary.dropna(subset=[x, "value"]))
    # Values from devices of another length would pass for a trend.
    size = rows.detail.str.extract(r"L = (\S+)")[0].fillna("")
    usual = size.groupby([rows.quantity, rows.polarity]).transform(lambda sizes: sizes.mode()[0])
    rows = rows[size == usual]
    varied = [name for name in names if rows[x][rows.quantity == name].nunique() > 1]
    if not varied:
        return []
    axes = panels(*[(label, names[name]) for name in varied], height=2.5)
    for ax, name in zip(axes, varied):
        own = rows[rows.quantity == name]
        for number, (polarity, part) in enumerate(own.groupby("polarity")):
            sure = part[part.verdict == "ok"]
            draw(ax, sure[x], sure.value, kind, f"{polarity}MOS" * (ax is axes[0]), colour=number)
            ax.vlines(sure[x], sure.low, sure.high, color=COLOURS[number], lw=1)
        if len(doubtful := own[own.verdict != "ok"]):
            draw(ax, doubtful[x], doubtful.value, kind, "doubtful", colour=7)
    return axes


def maps(group: Group) -> list[Axes]:
    """Threshold by die for the shortest and the longest device, and its distribution."""
    placed = group.unbiased.dropna(subset=["die_x", "die_y"])
    sizes = placed.groupby(["length_um", "width_um"], dropna=False)
    mapped = [rows for _, rows in sizes if len(rows[["die_x", "die_y"]].drop_duplicates()) > 2]
    specs = []
    for rows in (mapped := _spread(mapped, 2)):
        title = group.title(rows.width_um.iloc[0], rows.length_um.iloc[0])
        specs += [("Die column", "Die row", title), ("vth", "Devices")]
    axes = panels(*specs, columns=2) if specs else []
    for rows, chart, histogram in zip(mapped, axes[::2], axes[1::2]):
        dies = rows.pivot_table("vth", "die_y", "die_x", "median")
        low, high = rows.vth.quantile([0.05, 0.95])
        mesh = chart.pcolormesh(dies.columns, dies.index, dies, cmap="cividis", vmin=low, vmax=high)
        chart.set_aspect("equal")
        chart.locator_params(integer=True)
        chart.figure.colorbar(mesh, ax=chart, label="Threshold voltage (V)", extend="both")
        histogram.hist(rows.vth, bins=min(40, 5 + len(rows) // 2), color=COLOURS[0])
        histogram.locator_params(axis="y", integer=True)
    return axes
