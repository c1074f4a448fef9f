import re
import subprocess
import sys

import pandas as pd
import pytest
from synthetic import array, saved

from mosfetlab._project import PACKAGE
from mosfetlab.workflow import dependencies, notebooks, project
from mosfetlab.workflow.plan import BY_YEAR

pytestmark = pytest.mark.slow


@pytest.fixture
def copy(tmp_path):
    project.copy(tmp_path / "project")
    return tmp_path / "project"


def snakemake(folder, *arguments):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def planned(folder, *arguments):
    status, log = snakemake(folder, "--dry-run", *arguments)
    assert status == 0, log
    return sorted(re.findall(r"(?m)^(?:local)?rule (\w+):", log))


def test_plain_runs_simulate_nothing_and_notebooks_depend_on_what_they_import(copy):
    assert planned(copy) == sorted([*BY_YEAR, "all", "claims", "site", "wafer"])
    users = [
        name
        for name in BY_YEAR
        if PACKAGE / "models/retrograde.py"
        in dependencies.library(notebooks.code(copy / f"notebooks/{name}.ipynb"))
    ]
    assert users == ["retrograde"]


def test_adding_a_wafer_reruns_only_it_and_the_lot(copy, tmp_path):
    options = "wafers", "--config", f"wafers={tmp_path / 'lot'}"
    saved(tmp_path / "lot/w {1} $x 'é'", array(lengths=[2], vbs=[0]), name="{a} b.csv")
    status, log = snakemake(copy, *options)
    assert status == 0, log
    assert planned(copy, *options) == []
    saved(tmp_path / "lot/w2", array(lengths=[3], vbs=[0]))
    assert planned(copy, *options) == ["lot", "wafer", "wafers"]


def test_the_config_adapts_every_notebook(copy, tmp_path):
    wafer = saved(tmp_path / "my {wafer}", array(noise=1e-4))
    status, log = snakemake(copy, "--config", "oxide_nm=1e1", f"wafer={wafer}")
    assert status == 0, log
    for name in BY_YEAR:
        assert set(pd.read_csv(copy / f"results/adapted/{name}/claims.csv").verdict) == {
            "not checkable"
        }
    assert not (copy / "figures").exists()


def test_a_misspelt_parameter_and_a_stale_simulation_stop_the_run(copy):
    status, log = snakemake(copy, "--dry-run", "--config", "oxyde_nm=5")
    assert status and "oxyde_nm" in log
    description = copy / "data/simulated/retrograde/simulations.yaml"
    description.write_text(description.read_text().replace("oxide_nm: 3", "oxide_nm: 4"))
    status, log = snakemake(copy, "--dry-run")
    assert status and "make tcad" in log
