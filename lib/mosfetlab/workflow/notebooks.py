"""Reading, running and refreshing the notebooks."""

import difflib
import json
import logging
import os
import re
import sys
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from mosfetlab import _project

REPORT = "wafer_report"


class NotebookError(RuntimeError):
    """A cell raised; the message is the cell's own."""


def _cells(path: Path) -> list[dict[str, Any]]:
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return [cell for cell in cells if cell["cell_type"] == "code"]


def code(path: Path) -> str:
    """The notebook's Python, less any IPython magics."""
    text = "\n".join("".join(cell["source"]) for cell in _cells(path))
    return re.sub(r"(?m)^\s*[%!].*$", "", text)


def defaults(path: Path) -> dict[str, Any]:
    (cell,) = (cell for cell in _cells(path) if "parameters" in cell["metadata"].get("tags", []))
    values: dict[str, Any] = {}
    exec("".join(cell["source"]), {}, values)
    return values


def outputs(path: Path) -> list[str]:
    """The files that the notebook's page names."""
    calls = re.findall(r'page\.(figure|table)\(\s*"(\w+)"', code(path))
    images = [f"{name}.png" for kind, name in calls if kind == "figure"]
    return ["claims.csv", *images, *(f"{name}.csv" for _, name in calls)]


def check_names(given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            near = difflib.get_close_matches(name, known, n=1)
            hint = f"did you mean {near[0]}?" if near else f"there are {', '.join(sorted(known))}"
            raise ValueError(f"no notebook parameter is called {name}: {hint}")


def execute(
    source: Path, target: Path, parameters: dict[str, Any], cwd: Path | None = None
) -> None:
    import papermill

    # Small matrices gain nothing from threads, and one thread gives the same bits every time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logging.getLogger("papermill").setLevel(logging.ERROR)
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        papermill.execute_notebook(
            source,
            target.resolve(),
            parameters,
            cwd=cwd,
            progress_bar=False,
            request_save_on_cell_execute=False,
            stderr_file=sys.stderr,
            extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
            shutdown_kernel="immediate",  # a graceful one races with its own interrupt
        )
    except papermill.PapermillExecutionError as error:
        ours = error.ename in ("InputError", "StaleResultError")
        raise NotebookError(error.evalue if ours else f"{error.ename}: {error.evalue}") from error
    tidy(target, target, keep_parameters=True)


def tidy(executed: Path, target: Path, *, keep_parameters: bool = False) -> None:
    """Drop the timestamps and paths that papermill adds, so that equal results are equal files."""
    notebook = json.loads(executed.read_text(encoding="utf-8"))
    notebook["metadata"] = {"kernelspec": notebook["metadata"]["kernelspec"]}
    notebook["metadata"]["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    cells, count = [], 0
    for cell in notebook["cells"]:
        tags = cell["metadata"].get("tags")
        if tags == ["injected-parameters"] and not keep_parameters:
            continue
        cell["metadata"] = {"tags": tags} if tags else {}
        if cell["cell_type"] == "code":
            cell["execution_count"] = count = count + 1
            for output in (one for one in cell["outputs"] if "execution_count" in one):
                output["execution_count"] = count
        cells.append(cell)
    text = (
        json.dumps(notebook | {"cells": cells}, indent=1, sort_keys=True, ensure_ascii=False) + "\n"
    )
    if not target.exists() or target.read_text(encoding="utf-8") != text:
        _project.replace_text(target, text)
