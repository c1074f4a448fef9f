"""What a notebook shows, saves and claims."""

import ast
import base64
import difflib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from IPython.display import Markdown, display
from matplotlib.axes import Axes

from mosfetlab import _project
from mosfetlab.measurements import write_csv
from mosfetlab.reporting import _render, claims

__all__ = ["Page"]


class Page:
    """The outputs of one notebook. Make it with `globals()`, after the parameters cell.

    Nothing is written unless the parameter `output_dir` is set. `adapted` is true when a
    parameter differs from the paper's, and then no claim is judged.
    """

    def __init__(self, notebook: str, namespace: dict[str, Any]) -> None:
        self._name, self._claims = notebook, list[claims.Claim]()
        self._paper = _project.root() / "data" / "papers" / notebook
        device = self._paper / "device.yaml"
        printed = yaml.safe_load(device.read_text(encoding="utf-8")) if device.is_file() else {}
        _check_names(namespace.get("In", []), [*printed, "wafer", "output_dir"])
        for name, value in printed.items():
            if isinstance(namespace[name], str | bool):
                raise TypeError(f"the parameter {name} must be a number, such as {value}")
        self.adapted = any(
            not np.isclose(namespace[k], float(v), 1e-9, 0) for k, v in printed.items()
        )
        self._folder = Path(namespace["output_dir"]) if namespace.get("output_dir") else None
        if self._folder:
            committed = self._folder.resolve().is_relative_to(_project.root().resolve() / "figures")
            if committed and (self.adapted or namespace["wafer"] != "demo"):
                raise ValueError(
                    "figures/ holds the papers' own results: choose another output_dir"
                )
            self._folder.mkdir(parents=True, exist_ok=True)
        if self.adapted:
            self.say(
                "**These are not the paper's parameters.** Computed numbers and model curves are "
                "for your device. Printed values, stored 2-D simulations and the fixed prose still "
                "describe the paper's, and no claim is judged."
            )

    def printed(self, name: str) -> pd.DataFrame:
        """A table of the paper, as typed into data/papers."""
        return pd.read_csv(self._paper / f"{name}.csv", comment="#")

    def say(self, markdown: str) -> None:
        """Prose with computed numbers in it. Never pass it a user's text."""
        display(Markdown(markdown))

    def show(self, table: pd.DataFrame, digits: int = 4) -> None:
        self._html(_render.table(table, digits))

    def table(self, name: str, table: pd.DataFrame, *, show: bool = True, digits: int = 4) -> None:
        """Save `name`.csv, and show it."""
        self._save(name, table, 7)
        if show:
            self.show(table, digits)

    def figure(self, name: str, axes: Axes | Sequence[Axes], caption: str) -> None:
        """Show the figure, and save `name`.png with the numbers that it plots in `name`.csv."""
        figure = (axes if isinstance(axes, Axes) else axes[0]).get_figure(root=True)
        assert figure is not None
        bundle = {"text/plain": f"{name}\n{_render.fingerprint(figure)}"}
        image = _render.png(figure)
        bundle["image/png"] = base64.b64encode(image).decode()
        size = {"width": round(100 * figure.get_figwidth()), "alt": caption}
        display(bundle, metadata={"image/png": size}, raw=True)
        self._html(_render.text(caption, "figcaption"))
        if self._folder:
            (self._folder / f"{name}.png").write_bytes(image)
            self._save(name, _render.plotted(figure), 5)

    def claim(
        self,
        item: str,
        claim: str,
        printed: float,
        recomputed: float,
        tolerance: float,
        unit: str = "",
        *,
        corrected: bool = False,
        note: str = "",
    ) -> None:
        """A number of the paper against ours. `printed` is 0 for a claim of agreement."""
        verdict = "" if self.adapted else claims.verdict(printed, recomputed, tolerance, corrected)
        self._add(item, claim, printed, recomputed, unit, tolerance, verdict, note)

    def check(
        self, item: str, claim: str, holds: bool, *, corrected: bool = False, note: str = ""
    ) -> None:
        """A claim without a number, and whether our numbers bear it out."""
        self._add(item, claim, np.nan, np.nan, "", np.nan, claims.judged(holds, corrected), note)

    def unchecked(self, item: str, claim: str, note: str) -> None:
        """A claim that cannot be tested, and why."""
        self._add(item, claim, np.nan, np.nan, "", np.nan, claims.UNCHECKED, note)

    def scoreboard(self) -> None:
        """Save claims.csv, and show it."""
        table = pd.DataFrame(self._claims)
        self._save("claims", table, 4)
        self.show(table.drop(columns="notebook"), digits=3)

    def _add(self, *fields: Any) -> None:
        claim = claims.Claim(self._name, *fields)
        if self.adapted:
            note = "Not judged: these are not the paper's parameters."
            claim = claim._replace(recomputed=np.nan, verdict=claims.UNCHECKED, note=note)
        self._claims.append(claim)

    def _html(self, markup: str) -> None:
        display({"text/html": markup}, raw=True)

    def _save(self, name: str, table: pd.DataFrame, digits: int) -> None:
        """Rounded, so that the last bits of a machine's arithmetic do not change the file."""
        if self._folder:
            numbers = table.select_dtypes("float")
            rounded = table.copy()
            rounded[numbers.columns] = numbers.map(lambda value: float(f"{value:.{digits}g}"))
            write_csv(rounded, self._folder / f"{name}.csv")

    def _write(self, name: str, content: str) -> None:
        if self._folder:
            _project.replace_text(self._folder / name, content)


def _check_names(cells: list[str], known: list[str]) -> None:
    """papermill only warns of a parameter that the notebook does not have."""
    for cell in (cell for cell in cells if cell.startswith("# Parameters\n")):
        for node in ast.walk(ast.parse(cell)):
            if (
                isinstance(node, ast.Name)
                and isinstance(node.ctx, ast.Store)
                and node.id not in known
            ):
                near = difflib.get_close_matches(node.id, known, n=1)
                hint = f"did you mean {near[0]}?" if near else f"it has {', '.join(known)}"
                raise NameError(f"the notebook has no parameter {node.id}: {hint}")
