import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import yaml

from mosfetlab.workflow import demo, notebooks
from mosfetlab.workflow.plan import BY_YEAR

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
ITEMS = {
    "implanted_threshold": (8, ["Table 1", "Table 2"]),
    "ldd": (15, ["Table I", "Table II", "Table III"]),
    "series_resistance": (5, []),
    "channel_profile": (7, ["Table I", "Table II"]),
    "retrograde": (9, []),
}


def never_ran(path):
    """nbval compares nothing in a cell without stored outputs, so it cannot see this."""
    cells = [
        cell for cell in json.loads(path.read_text("utf-8"))["cells"] if cell["cell_type"] == "code"
    ]
    in_order = [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    return not in_order or not any(cell["outputs"] for cell in cells)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_holds_its_outputs_and_no_local_path(path):
    assert not never_ran(path), "run `make refresh`"
    text = path.read_text("utf-8")
    assert "NBVAL" not in text and '"stderr"' not in text and str(ROOT) not in text


def test_a_notebook_that_never_ran_is_caught(tmp_path):
    notebook = json.loads(NOTEBOOKS[0].read_text("utf-8"))
    for cell in notebook["cells"]:
        cell |= {"outputs": [], "execution_count": None}
    (tmp_path / "blank.ipynb").write_text(json.dumps(notebook))
    assert never_ran(tmp_path / "blank.ipynb")


@pytest.mark.slow
@pytest.mark.parametrize(
    "file, old, new",
    [
        ("lib/mosfetlab/models/implanted_threshold.py", "0.801329125", "0.811329125"),
        ("notebooks/implanted_threshold.ipynb", "depth, bell / ", "depth, bell[::-1] / "),
    ],
    ids=["changed constant", "flipped curve"],
)
def test_nbval_bites(tmp_path, file, old, new):
    for folder in "lib", "data", "notebooks":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    text = (tmp_path / file).read_text("utf-8")
    assert old in text
    (tmp_path / file).write_text(text.replace(old, new), "utf-8")
    command = [sys.executable, "-m", "pytest", "-x", "notebooks/implanted_threshold.ipynb"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "lib")}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 1 and "Cell outputs differ" in done.stdout


@pytest.mark.parametrize("name", BY_YEAR)
def test_the_default_parameters_are_the_papers(name):
    printed = yaml.safe_load((ROOT / f"data/papers/{name}/device.yaml").read_text())
    defaults = notebooks.defaults(ROOT / f"notebooks/{name}.ipynb")
    assert defaults == printed | {"wafer": "demo", "output_dir": None}


@pytest.mark.parametrize("name", BY_YEAR)
def test_every_table_and_figure_has_a_claim(name):
    figures, tables = ITEMS[name]
    claims = pd.read_csv(ROOT / f"figures/{name}/claims.csv")
    assert {*tables, *(f"Fig. {n + 1}" for n in range(figures))} <= set(claims["item"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "parameters, words",
    [
        ({"oxyde_nm": 5}, "oxyde_nm"),
        ({"oxide_nm": 5, "output_dir": str(ROOT / "figures/retrograde")}, "output_dir"),
    ],
)
def test_papermill_refuses_a_misspelling_and_the_committed_figures(tmp_path, parameters, words):
    with pytest.raises(notebooks.NotebookError, match=words):
        notebooks.execute(ROOT / "notebooks/retrograde.ipynb", tmp_path / "out.ipynb", parameters)


@pytest.mark.slow
@pytest.mark.parametrize("name", BY_YEAR)
def test_papermill_runs_another_device_on_a_real_wafer(tmp_path, measured, name):
    folder = measured / "ihp-sg13g2/SG13_nmosHVXm1Y3"
    (tmp_path / "wafer.yaml").write_text(
        yaml.safe_dump({"format": 1, "root": str(folder), "oxide_nm": 7.43})
    )
    source = ROOT / f"notebooks/{name}.ipynb"
    changed = {"oxide_nm": 0.7 * notebooks.defaults(source)["oxide_nm"], "wafer": str(tmp_path)}
    notebooks.execute(
        source, tmp_path / "out.ipynb", changed | {"output_dir": str(tmp_path / "out")}
    )
    assert set(pd.read_csv(tmp_path / "out/claims.csv").verdict) == {"not checkable"}
    assert list(tmp_path.glob("out/wafer_*.png")) and "Measured data" in (
        tmp_path / "out.ipynb"
    ).read_text("utf-8")


def test_the_demo_wafer_is_what_its_recipe_makes():
    for name, table in demo.tables().items():
        stored = pd.read_csv(ROOT / "data/wafers/demo" / name)
        assert stored.id.tolist() == pytest.approx(table.id.tolist(), 1e-4, 1e-16)


def test_the_conda_environment_follows_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    python, _, section = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python == f"python{project['requires-python']}"
    assert section["pip"] == ["-c constraints.txt", "-e .[lab,test]"]
    assert {"lab", "test"} <= project["optional-dependencies"].keys()


def test_every_dependency_is_pinned():
    from packaging.requirements import Requirement

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pins = [
        Requirement(line)
        for line in (ROOT / "constraints.txt").read_text().splitlines()
        if line[0] != "#"
    ]
    versions = {pin.name: next(iter(pin.specifier)).version for pin in pins}
    for line in [*project["dependencies"], *sum(project["optional-dependencies"].values(), [])]:
        assert Requirement(line).specifier.contains(versions[Requirement(line).name])
