"""The pipeline that a project and a Snakemake configuration ask for."""

from pathlib import Path
from typing import Any

import pandas as pd

from mosfetlab import _project
from mosfetlab.measurements import describe, write_csv
from mosfetlab.reference.stored import all_jobs
from mosfetlab.workflow import dependencies, notebooks, reports

BY_YEAR = "implanted_threshold", "ldd", "series_resistance", "channel_profile", "retrograde"
YES = "1", "true", "yes"


class Plan:
    """The configuration's keys are `wafers` (a lot's folder), `public` (include the wafers that
    must be downloaded), `notebook` and `out`. Any other key is a notebook parameter.
    """

    def __init__(self, config: dict[str, Any]) -> None:
        config = dict(config)
        found = {path.stem for path in Path("notebooks").glob("*.ipynb")} - {notebooks.REPORT}
        self.papers = [name for name in BY_YEAR if name in found] + sorted(found - set(BY_YEAR))
        self.out = Path(str(config.pop("out", "results/adapted"))).as_posix()
        self._lot = Path(str(config.pop("wafers", "data/wafers")))
        public = str(config.pop("public", "")).lower() in YES
        if not self._lot.is_dir():
            raise ValueError(f"wafers={self._lot}: no such folder")
        folders = [p for p in sorted(self._lot.iterdir()) if p.is_dir() and p.name[0] != "."]
        described = {reports.slug(folder.name): describe(folder) for folder in folders}
        self.wafers = {key: w for key, w in described.items() if public or not w.opt_in}
        self.simulations = all_jobs(Path())

        chosen = [str(config.pop("notebook"))] if "notebook" in config else self.papers
        if chosen[0] not in self.papers:
            raise ValueError(f"notebook={chosen[0]}: the papers are {', '.join(self.papers)}")
        self._changes = config.pop("parameters", {}) | config
        known = {
            name: set(notebooks.defaults(self.source(name))) - {"output_dir"} for name in chosen
        }
        notebooks.check_names(self._changes, set().union(*known.values()))
        self.adapted = [name for name in chosen if known[name] & self._changes.keys()]

    @staticmethod
    def source(name: str) -> Path:
        return Path("notebooks", f"{name}.ipynb")

    def inputs(self, name: str) -> list[Path]:
        """Stored simulations are plain inputs, which no rule remakes; a stale one is an error."""
        stored = [job for key, job in self.simulations.items() if key.startswith(f"{name}/")]
        for job in stored:
            job.record()
        data = [*Path("data/papers", name).glob("*"), *(job.files[1] for job in stored)]
        return [self.source(name), *data, *dependencies.library(notebooks.code(self.source(name)))]

    def parameters(self, name: str, *, adapted: bool = False) -> dict[str, Any]:
        if not adapted:
            return {"output_dir": f"figures/{name}"}
        known = notebooks.defaults(self.source(name))
        # Snakemake leaves nested values, and numbers such as 1e17, as text.
        changes = {
            key: str(value) if isinstance(known[key], str) else float(value)
            for key, value in self._changes.items()
            if key in known
        }
        return changes | {"output_dir": f"{self.out}/{name}"}

    def fingerprint(self, name: str, *, adapted: bool = False) -> str:
        """Changes when the notebook's parameters or its wafer's files do."""
        values = notebooks.defaults(self.source(name)) | self.parameters(name, adapted=adapted)
        wafer = describe(_project.wafer_path(values["wafer"]))
        return dependencies.digest([], repr(values), dependencies.wafer_digest(wafer))

    def reports(self, prefix: str) -> dict[str, tuple[str, Path]]:
        return {f"{prefix}{k}": (w.name, Path("results/wafers", k)) for k, w in self.wafers.items()}


def collect_claims(tables: list[str], target: str) -> None:
    write_csv(pd.concat(pd.read_csv(path) for path in tables), Path(target))
