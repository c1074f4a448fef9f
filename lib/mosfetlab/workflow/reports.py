"""Report folders for a wafer and for a lot."""

import hashlib
import re
import sys
from collections.abc import Mapping
from pathlib import Path

from mosfetlab import _project
from mosfetlab.measurements import InputError, Wafer
from mosfetlab.workflow import dependencies, notebooks
from mosfetlab.workflow.folder import DESCRIPTION, OutputFolder


def slug(name: str) -> str:
    """A folder name that is safe in a path, a link and a Snakemake rule, and still unique."""
    if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}", name):
        return name
    plain = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:40]
    return f"{plain or 'wafer'}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"


def template() -> Path:
    return _project.root() / "notebooks" / f"{notebooks.REPORT}.ipynb"


def library() -> list[Path]:
    """The code that shapes a report."""
    code = notebooks.code(template()) + "\nimport mosfetlab.reporting._html"
    return [*dependencies.library(code), _project.PACKAGE / "reporting" / "page.css"]


def write_wafer(wafer: Wafer, out: Path, *, skip_current: bool = False) -> bool:
    """Run the report notebook into `out`. Returns whether anything had to be done."""
    from mosfetlab.reporting import _html

    folder, paths = OutputFolder(out), wafer.paths()
    if not paths:
        raise InputError(f"{wafer.root}: no data files found")
    inside = out.resolve()
    # Later runs skip a report's folder, so data inside it would be lost to them.
    if inside.is_relative_to(wafer.root) and any(path.is_relative_to(inside) for path in paths):
        raise InputError(f"{out}: it holds files taken for data. Choose an empty --out.")
    executed = f"{notebooks.REPORT}.ipynb"
    folder.require_free("index.html", "summary.csv", "thresholds.csv", executed)
    wafer.fetch()
    source = dependencies.digest([template(), *library()], dependencies.wafer_digest(wafer))
    if skip_current and folder.is_current(source):
        return False
    with folder.staging(source) as stage:
        _project.replace_text(stage / DESCRIPTION, wafer.to_yaml(stage))
        parameters = {"wafer": DESCRIPTION, "output_dir": "."}
        notebooks.execute(template(), stage / executed, parameters, cwd=stage)
        page = _html.document(wafer.name, _html.notebook_body(stage / executed, code=False))
        _project.replace_text(stage / "index.html", page)
        _project.replace_text(stage / DESCRIPTION, wafer.to_yaml(out))
    return True


def write_summary(
    reports: Mapping[str, tuple[str, Path]], out: Path, failed: Mapping[str, str]
) -> None:
    from mosfetlab.reporting import lot

    with OutputFolder(out).staging("") as stage:
        lot.write(reports, stage, failed)


def write_lot(wafers: Mapping[str, Wafer | InputError], out: Path) -> dict[str, str]:
    """A report for each wafer that has changed, then the summary. Returns the failures."""
    OutputFolder(out).require_free("index.html", "lot.csv")
    reports, failed = {}, {}
    for number, (name, wafer) in enumerate(wafers.items(), 1):
        print(f"[{number}/{len(wafers)}] {name}", file=sys.stderr)
        link = f"wafers/{slug(name)}"
        try:
            if isinstance(wafer, InputError):
                raise wafer
            if not write_wafer(wafer, out / link, skip_current=True):
                print("  unchanged", file=sys.stderr)
            reports[link] = wafer.name, out / link
        except (InputError, notebooks.NotebookError) as error:
            failed[name] = str(error)
    if not reports:
        raise InputError("\n".join(["no wafer of the lot could be analysed", *failed.values()]))
    write_summary(reports, out, failed)
    return failed
