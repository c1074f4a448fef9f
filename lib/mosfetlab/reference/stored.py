"""Stored 2-D results, each beside the description, mesh and versions that made it.

A folder under data/simulated holds `simulations.yaml`. Each entry there becomes one job per
length, and one more on a mesh twice as dense. Results are matched to their descriptions by
content, so file dates play no part.
"""

import hashlib
import json
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from mosfetlab import _project
from mosfetlab._arrays import Array
from mosfetlab.reference._mesh import Mesh
from mosfetlab.reference.structure import Mosfet, Sweep

__all__ = ["StaleResultError", "Study"]


class StaleResultError(ValueError):
    """A stored result is missing, edited, or was made from another description."""


def _voltages(values: Any) -> Array:
    if isinstance(values, dict):
        count = round(abs(values["to"] - values["from"]) / abs(values["step"])) + 1
        return np.linspace(values["from"], values["to"], count).round(9) + 0.0
    return np.atleast_1d(values).astype(float)


def _numbers(value: Any) -> Any:
    """YAML 1.1 reads 1e20 as text."""
    if isinstance(value, dict):
        return {key: _numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_numbers(item) for item in value]
    return float(value) if isinstance(value, str) and value.lstrip("-")[:1].isdigit() else value


@dataclass(frozen=True)
class Job:
    """One simulation. Its files are `stem` with .csv and .json added."""

    stem: Path
    description: dict[str, Any]

    @property
    def files(self) -> tuple[Path, Path]:
        return Path(f"{self.stem}.csv"), Path(f"{self.stem}.json")

    @property
    def device(self) -> Mosfet:
        return Mosfet._from_mapping(self.description["device"])

    @property
    def sweeps(self) -> list[Sweep]:
        return [
            Sweep(**{name: _voltages(values) for name, values in sweep.items()})
            for sweep in self.description["sweeps"]
        ]

    def save(self, table: pd.DataFrame) -> None:
        text = table.to_csv(index=False, float_format="%.7g", lineterminator="\n")
        mesh = Mesh(self.device, self.description["mesh_density"])
        record = {
            "description": self.description,
            "mesh": {"columns": mesh.x.size, "rows": mesh.y.size, "nodes": len(mesh.gmsh()[0])},
            "versions": {name: version(name) for name in ("devsim", "mosfetlab", "numpy")},
            "sha256": hashlib.sha256(text.encode()).hexdigest(),
        }
        _project.replace_text(self.files[0], text)
        _project.replace_text(self.files[1], json.dumps(record, indent=1) + "\n")

    def record(self) -> dict[str, Any]:
        table, stored = self.files
        if not (table.is_file() and stored.is_file()):
            problem = "has not been simulated"
        elif (record := json.loads(stored.read_text()))["description"] != self.description:
            problem = "no longer matches its description in simulations.yaml"
        elif hashlib.sha256(table.read_text().encode()).hexdigest() != record["sha256"]:
            problem = "has been edited since it was simulated"
        else:
            return record
        raise StaleResultError(f"{'/'.join(table.parts[-3:])} {problem}: run `make tcad`")

    def table(self) -> pd.DataFrame:
        self.record()
        table = pd.read_csv(self.files[0])
        return table.astype({name: float for name in ("vgs", "vds", "vbs") if name in table})


class Study:
    """The simulations of one folder, given as a path or as a name under data/simulated."""

    def __init__(self, folder: str | Path) -> None:
        self._folder = _project.root() / "data" / "simulated" / folder
        text = (self._folder / "simulations.yaml").read_text(encoding="utf-8")
        self._entries = _numbers(yaml.safe_load(text))

    def _jobs(self, name: str) -> dict[str, Job]:
        entry = {"mesh_density": 1} | self._entries[name]
        lengths, folder = entry.pop("lengths_um"), self._folder / name
        devices = {f"L{length:g}": entry["device"] | {"length_um": length} for length in lengths}
        jobs = {key: Job(folder / key, entry | {"device": d}) for key, d in devices.items()}
        if "feedback" in entry:
            return jobs
        # Four points of the first and last curves of the first length show the mesh error.
        first = next(iter(jobs.values()))
        curves = [curve for sweep in first.sweeps for curve in sweep._curves()]
        sweeps = []
        for curve in curves[:: max(len(curves) - 1, 1)]:
            points = curve[np.linspace(1, len(curve) - 1, 4).astype(int)]
            sweeps.append(
                {k: np.unique(v).tolist() for k, v in zip(("vgs", "vds", "vbs"), points.T)}
            )
        finer = {"sweeps": sweeps, "mesh_density": 2 * entry["mesh_density"]}
        return jobs | {"fine_mesh": Job(folder / "fine_mesh", first.description | finer)}

    def device(self, name: str) -> Mosfet:
        """The entry's structure, at its first length."""
        return next(iter(self._jobs(name).values())).device

    def table(self, name: str) -> pd.DataFrame:
        """The entry's tidy table over all its lengths. Raises StaleResultError."""
        jobs = {key: job for key, job in self._jobs(name).items() if key != "fine_mesh"}
        tables = [job.table().assign(file=f"{name}/{key}") for key, job in jobs.items()]
        return pd.concat(tables, ignore_index=True)

    def mesh_errors(self) -> pd.DataFrame:
        """The largest change in current [%] on a mesh twice as dense, for each structure.

        "On" is above 1% of the largest current sampled, and "off" is from there to 1e-15 A/um.
        """
        rows = {}
        for name in self._entries:
            first, *others = self._jobs(name).values()
            if others:
                both = others[-1].table().merge(first.table(), on=["vgs", "vds", "vbs"])
                size, error = both.id_x.abs(), 100 * (both.id_y / both.id_x - 1).abs()
                on = size > 0.01 * size.max()
                off = ~on & (size > 1e-15 * first.device.width_um)
                rows[name] = first.record()["mesh"]["nodes"], error[on].max(), error[off].max()
        columns = ["nodes", "on_error_percent", "off_error_percent"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("structure")


def all_jobs(project: Path) -> dict[str, Job]:
    """Every job of a project, keyed by folder/entry/label."""
    folder = project.resolve() / "data" / "simulated"
    studies = [Study(path.parent) for path in sorted(folder.glob("*/simulations.yaml"))]
    jobs = [
        job for study in studies for name in study._entries for job in study._jobs(name).values()
    ]
    return {job.stem.relative_to(folder).as_posix(): job for job in jobs}
