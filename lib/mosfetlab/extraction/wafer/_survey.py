"""One pass over a wafer's files: every threshold, and the curves of a bounded sample of devices."""

import hashlib
import zlib
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from mosfetlab._arrays import Polarity, sign_of
from mosfetlab.extraction import thresholds
from mosfetlab.extraction.curves import Curve, split
from mosfetlab.measurements import Wafer, read
from mosfetlab.silicon import Silicon

BATCH = 200  # files held at once
SAMPLE = 6  # devices of each size whose curves are kept
SAME_TEMPERATURE = 1.5  # K
UNBIASED = 0.01  # V


class Sampled(NamedTuple):
    """`row` is the curve's place in the thresholds, or -1 for an output curve."""

    curve: Curve
    row: int


class Survey(NamedTuple):
    thresholds: pd.DataFrame
    problems: pd.DataFrame
    sample: list[Sampled]
    files: int


@dataclass(frozen=True)
class Group:
    """The devices of one polarity and temperature.

    `trusted` holds the unflagged thresholds. Its `level`, `drain` and `reverse` are the
    threshold, the drain bias and the reverse body bias with an nMOS's signs.
    """

    polarity: Polarity
    temperature_k: float
    oxide_nm: float | None
    rows: pd.DataFrame
    trusted: pd.DataFrame
    sample: list[Sampled]

    @property
    def silicon(self) -> Silicon:
        return Silicon(300.0 if np.isnan(self.temperature_k) else self.temperature_k)

    @property
    def unbiased(self) -> pd.DataFrame:
        return self.trusted[self.trusted.reverse.abs() < UNBIASED]

    def title(self, width_um: float = np.nan, length_um: float = np.nan) -> str:
        facts = {"{:.0f} K": self.temperature_k, "W = {:g} µm": width_um, "L = {:g} µm": length_um}
        known = [form.format(value) for form, value in facts.items() if not np.isnan(value)]
        return ", ".join([f"{self.polarity}MOS", *known])


def survey(wafer: Wafer) -> Survey:
    paths = wafer.paths()
    rows: list[dict[str, Any]] = []
    problems, seen = [], dict[bytes, str]()
    kept: dict[str, dict[int, list[Sampled]]] = defaultdict(lambda: defaultdict(list))
    with tqdm(total=len(paths), unit="file", disable=len(paths) <= BATCH, mininterval=2) as bar:
        for start in range(0, len(paths), BATCH):
            table, found = read(wafer, paths[start : start + BATCH])
            problems += found.to_dict("records")
            curves = split(table)
            for name in sorted(set(table.file) - {curve.facts["file"] for curve in curves}):
                reason = "no curve in it sweeps only the gate or only the drain at known biases"
                problems.append({"file": name, "left_out": True, "reason": reason})
            for curve in curves:
                digest = hashlib.sha256(curve.id.tobytes()).digest()
                twin = seen.get(digest) if curve.id.size > 6 and np.ptp(curve.id) else None
                seen.setdefault(digest, curve.facts["file"])
                if curve.swept == "vgs":
                    rows.append(thresholds.measure(curve))
                    if twin and not rows[-1]["flag"]:
                        rows[-1]["flag"] = f"duplicate: the same currents as {twin}"
                elif twin or curve.dropped:
                    what = f"duplicates of {twin}" if twin else curve.dropped
                    reason = f"output points left out: {what}"
                    problems.append(
                        {"file": curve.facts["file"], "left_out": False, "reason": reason}
                    )
                if not twin:
                    _keep(kept, Sampled(curve, len(rows) - 1 if curve.swept == "vgs" else -1))
            bar.update(min(BATCH, len(paths) - start))
    listed = pd.DataFrame(problems, columns=["file", "left_out", "reason"]).drop_duplicates()
    sample = [one for devices in kept.values() for curves in devices.values() for one in curves]
    return Survey(thresholds.tabulate(rows), listed.astype({"left_out": bool}), sample, len(paths))


def _keep(kept: dict[str, dict[int, list[Sampled]]], one: Sampled) -> None:
    """Keep the devices with the lowest hashes: a fair sample, and the same dies at every size."""
    facts = one.curve.facts
    size = "{polarity} {width_um} {length_um} {temperature_k:.0f}".format(**facts)
    die = zlib.crc32(f"{facts['die_x']} {facts['die_y']}".encode())
    devices = kept[size + one.curve.swept]
    devices[die << 32 | zlib.crc32(str(facts["device"]).encode())].append(one)
    if len(devices) > SAMPLE:
        del devices[max(devices)]


def groups(found: Survey, oxide_nm: float | None) -> list[Group]:
    """By polarity, then temperature. A chuck's drift does not make a new temperature."""
    rows = found.thresholds
    facts = [(s.curve.facts["polarity"], s.curve.facts["temperature_k"]) for s in found.sample]
    known = np.unique([t for _, t in facts if not np.isnan(t)])
    clusters = np.split(known, np.flatnonzero(np.diff(known) > SAME_TEMPERATURE) + 1)
    result = []
    for polarity in ("n", "p"):
        for cluster in [*(c for c in clusters if c.size), np.array([np.nan])]:

            def inside(values: Any, ends: Any = cluster[[0, -1]]) -> Any:
                values = np.asarray(values, dtype=float)
                near = (values > ends[0] - 0.7) & (values < ends[1] + 0.7)
                return near | (np.isnan(values) & np.isnan(ends[0]))

            sample = [s for s, (p, t) in zip(found.sample, facts) if p == polarity and inside(t)]
            if not sample:
                continue
            own, sign = (
                rows[(rows.polarity == polarity) & inside(rows.temperature_k)],
                sign_of(polarity),
            )
            trusted = own[own.flag == ""].assign(
                level=lambda r, s=sign: s * r.vth,
                drain=lambda r: r.vds.abs().astype(float).round(3),
                reverse=lambda r, s=sign: (-s * r.vbs).astype(float).round(3) + 0.0,
            )
            lowest = trusted.groupby(["width_um", "length_um"], dropna=False).drain.transform("min")
            temperature = float(np.median(cluster).round(2))
            result.append(
                Group(
                    polarity, temperature, oxide_nm, own, trusted[trusted.drain == lowest], sample
                )
            )
    return result
