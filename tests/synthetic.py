"""Length arrays with a known truth: a channel in series with a fixed resistance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mosfetlab.reference import poisson
from mosfetlab.silicon import SILICON

GATE = np.round(np.arange(-0.2, 3.01, 0.04), 2)


@dataclass(frozen=True)
class Truth:
    rsd: float = 600.0  # ohm um
    delta_l: float = 0.12
    mobility: float = 400.0
    doping: float = 2e17
    oxide_nm: float = 8.0
    theta: float = 0.08
    offset: float = 0.05


def transfer(truth, vth, length, vgs=GATE, vds=0.05, width=10.0):
    drive = 0.04 * np.logaddexp(0, (vgs - vth - vds / 2) / 0.04)
    gain = truth.mobility * SILICON.cox(truth.oxide_nm) / (length - truth.delta_l)
    return width * vds / (truth.rsd + (1 + truth.theta * drive) / (gain * drive))


def array(truth=None, noise=0.0, seed=0, lengths=(0.5, 0.8, 1.2, 2, 5, 10), vbs=(0, -1, -2, -3)):
    """Only the longest device has body steps. Short ones have a lower threshold."""
    truth, rng = truth or Truth(), np.random.default_rng(seed)
    stack = poisson.Stack(truth.doping, truth.oxide_nm)
    vth = poisson.threshold(stack, vbs, 0.05, tangent_overdrive=0.25, refinement=2).vth
    curves = []
    for length in lengths:
        for bias, level in zip(vbs if length == max(lengths) else vbs[:1], vth):
            current = transfer(truth, level + truth.offset - 0.02 / length, length)
            current *= 1 + noise * rng.standard_normal(GATE.size)
            current += 1e-9 * noise * rng.standard_normal(GATE.size)
            facts = {"file": "array", "device": f"L{length}", "polarity": "n", "width_um": 10.0}
            facts |= {"length_um": length, "temperature_k": 300.0, "sweep": len(curves)}
            curves.append(
                pd.DataFrame(facts | {"vgs": GATE, "vds": 0.05, "vbs": bias, "id": current})
            )
    return pd.concat(curves, ignore_index=True)


def mirrored(table):
    return table.assign(
        polarity="p", **{name: -table[name] for name in ("vgs", "vds", "vbs", "id")}
    )


def saved(folder, table, oxide_nm=8.0, name="array.csv"):
    folder.mkdir(parents=True, exist_ok=True)
    table.to_csv(folder / name, index=False)
    (folder / "wafer.yaml").write_text("format: 1\n" + f"oxide_nm: {oxide_nm}\n" * bool(oxide_nm))
    return folder
