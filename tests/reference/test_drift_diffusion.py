import shutil
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from contract import TIDY

from mosfetlab.reference import pao_sah, poisson
from mosfetlab.reference.drift_diffusion import simulate
from mosfetlab.reference.stored import StaleResultError, Study, all_jobs
from mosfetlab.reference.structure import Channel, Junction, Mosfet, Sweep

needs_devsim = pytest.mark.skipif(not find_spec("devsim"), reason="DEVSIM is not installed")
BOX = (Junction("abrupt", 1e20, 0.1, 0.05),)


@needs_devsim
@pytest.mark.parametrize(
    "folder, name, sweep",
    [
        ("series_resistance", "gaussian_77k", Sweep([0.5, 2, 5], 0.05)),
        ("ldd", "ldd", Sweep(3, [0.5, 1, 2])),
        ("channel_profile", "actual", Sweep([-1.5, -1], -5)),
    ],
)
def test_a_fresh_simulation_matches_the_stored_one(folder, name, sweep):
    study = Study(folder)
    density = study._entries[name].get("mesh_density", 1)
    fresh = simulate(study.device(name), sweep, mesh_density=density)
    both = fresh.merge(study.table(name), on=["length_um", "vgs", "vds", "vbs"])
    assert len(both) == len(fresh)
    assert both.id_x.tolist() == pytest.approx(both.id_y.tolist(), 1e-3, 0)
    assert list(fresh) == TIDY


@needs_devsim
@pytest.mark.parametrize("polarity, sign", [("n", 1), ("p", -1)])
def test_a_long_device_agrees_with_pao_sah(polarity, sign):
    device = Mosfet(100.1, 15, Channel(5e16), BOX, polarity, mobility=400, gate_offset=-0.56 * sign)
    found = simulate(
        device, Sweep(sign * np.array([0.4, 1.5, 3]), sign * 0.5, -sign * 0.5), mesh_density=1.3
    )
    stack = poisson.Stack(5e16, 15, polarity, -0.56 * sign)
    size = {"mobility_cm2_vs": 400, "width_um": 1, "length_um": 100}
    exact = pao_sah.drain_current(stack, found.vgs, found.vds, found.vbs, **size)
    assert found.id.tolist() == pytest.approx(exact, 0.01, 0)


@needs_devsim
def test_devsim_loads_silently_with_no_variables_set(monkeypatch):
    for name in "MATH_LIBS", "BLAS_PREFIX", "BLAS_SUFFIX":
        monkeypatch.delenv(f"DEVSIM_{name}", raising=False)
    code = "from mosfetlab.reference._devsim import load; load()"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


@pytest.mark.parametrize(
    "name, ohms",
    [
        ("uniform_300k", [7192, 2411, 11831, 3934, 16471, 5456, 21111, 6979]),
        ("uniform_77k", [7650, 2442, 12607, 3983, 17562, 5524, 22518, 7065]),
    ],
)
def test_the_abrupt_device_matches_a_separate_implementation(name, ohms):
    table = Study("series_resistance").table(name).query("vgs in [2, 5]")
    assert (table.vds / table.id).tolist() == pytest.approx(ohms, rel=0.01)


def test_every_stored_result_is_current(root):
    records = [job.record() for job in all_jobs(root).values()]
    assert len(records) > 50 and all(record["versions"]["devsim"] for record in records)


@pytest.mark.parametrize(
    "file, old, new, words",
    [
        ("simulations.yaml", "oxide_nm: 3", "oxide_nm: 4", "no longer matches"),
        ("simulations.yaml", "[10.02]", "[5]", "has not been simulated"),
        ("retrograde/L10.02.csv", "0.05", "0.06", "has been edited"),
    ],
)
def test_a_stale_result_is_noticed(root, tmp_path, file, old, new, words):
    folder = shutil.copytree(root / "data/simulated/retrograde", tmp_path / "copy")
    (folder / file).write_text((folder / file).read_text().replace(old, new))
    with pytest.raises(StaleResultError, match=words):
        Study(folder).table("retrograde")


def test_an_impossible_structure_is_refused():
    with pytest.raises(ValueError, match="channel_length_um"):
        Mosfet(0.1, 15, Channel(5e16), BOX)
