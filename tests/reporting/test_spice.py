import dataclasses
import os
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mosfetlab.extraction.resistance import Constraint, fit_gate_dependence, fit_lines
from mosfetlab.extraction.wafer import examine
from mosfetlab.measurements import describe
from mosfetlab.models.series_resistance import GateDependence, total_resistance
from mosfetlab.reporting import spice

needs_ngspice = pytest.mark.skipif(
    not (shutil.which("ngspice") or os.environ.get("MOSFETLAB_REQUIRE_ALL")),
    reason="ngspice is not installed",
)


def ngspice(folder, library, circuit, sweep, output):
    (folder / "model.lib").write_text(library)
    control = f".control\ndc {sweep}\nwrdata out.txt {output}\nquit\n.endc\n.end\n"
    (folder / "test.cir").write_text(f"test\n.include model.lib\n{circuit}\n{control}")
    done = subprocess.run(
        ["ngspice", "-b", "test.cir"], cwd=folder, capture_output=True, text=True, timeout=120
    )
    assert "error" not in (done.stdout + done.stderr).lower(), done.stdout + done.stderr
    return np.loadtxt(folder / "out.txt")[:, 1]


def fitted(wafer):
    return examine(wafer).models[0]


@pytest.fixture(scope="module")
def model():
    return fitted("demo")


def check_sweeps(folder, model, length, top, vbs):
    sign = 1 if model.polarity == "n" else -1
    circuit = f"x1 d g 0 b mosfetlab_fit w=20u l={length}u\nvd d 0 0\nvg g 0 0\nvb b 0 {sign * vbs}"
    sweep = f"vd {-sign * 0.4} {sign * top} {sign * 0.1} vg 0 {sign * top} {sign * 0.5}"
    found = ngspice(folder, spice.compact_model(model), circuit, sweep, "-i(vd)")
    vgs, vds = np.arange(0, top + 0.01, 0.5)[:, None], np.arange(-0.4, top + 0.01, 0.1)
    expected = model.drain_current(
        sign * vgs, sign * vds, sign * vbs, width_um=20, length_um=length
    )
    np.testing.assert_allclose(found, expected.ravel(), rtol=5e-3, atol=1e-9)


@needs_ngspice
@pytest.mark.parametrize("polarity, length, vbs", [("n", 2, 0), ("n", 12, -2), ("p", 4, -1)])
def test_sweeps_agree_with_python(tmp_path, model, polarity, length, vbs):
    check_sweeps(tmp_path, dataclasses.replace(model, polarity=polarity), length, 5, vbs)


@needs_ngspice
@pytest.mark.parametrize(
    "name, top", [("ihp-sg13g2/SG13_nmosHVXm1Y3", 3), ("sky130/nfet_g5v0d10v5", 5)]
)
def test_real_fits_agree_with_python(tmp_path, measured, name, top):
    check_sweeps(tmp_path, fitted(describe(measured / name)), 0.5, top, 0)


@needs_ngspice
def test_source_and_drain_can_swap(tmp_path, model):
    circuit = (
        "x1 a g 0 b mosfetlab_fit w=10u l=4u\nx2 0 g c b mosfetlab_fit w=10u l=4u\n"
        "vd d 0 0\nva d a 0\nvc d c 0\nvg g 0 3\nvb b 0 -1"
    )
    ratio = ngspice(tmp_path, spice.compact_model(model), circuit, "vd 0.1 5 0.1", "i(va)/i(vc)")
    assert ratio == pytest.approx(np.ones(50), rel=1e-3)


@needs_ngspice
def test_an_inverter_converges(tmp_path, model):
    library = spice.compact_model(model) + spice.compact_model(
        dataclasses.replace(model, polarity="p"), name="p"
    )
    circuit = "xn out in 0 0 mosfetlab_fit w=10u l=3u\nxp out in vdd vdd p w=10u l=3u\n"
    circuit += "vdd vdd 0 5\nvin in 0 0"
    out = ngspice(tmp_path, library, circuit, "vin 0 5 0.02", "v(out)")
    assert out.size == 251 and np.diff(out).max() < 5e-3
    assert out[[0, 100, 150, -1]] == pytest.approx([5, 4.6, 0.4, 0], abs=0.4)


@needs_ngspice
def test_the_gate_dependent_resistance_is_exported(tmp_path):
    law, drive = GateDependence(300, 0, 0.5, 0.2, 0.1, 0.5, 1e-4), np.linspace(1, 4, 7)
    lines = fit_lines([1, 2, 5], drive, total_resistance(law, drive, np.c_[[1, 2, 5]]))
    library = spice.series_resistance(
        fit_gate_dependence(lines, Constraint.CONSTANT_RSD), lines, 0.6
    )
    circuit = "x1 d g 0 0 mosfetlab_rsd w=10u l=1.5u\nvd d 0 0.05\nvg g 0 0"
    found = ngspice(tmp_path, library, circuit, "vg 1.625 4.63 0.5", "-i(vd)")
    assert found == pytest.approx(10 * 0.05 / total_resistance(law, drive, 1.5), rel=5e-3)


@given(st.text())
def test_any_text_stays_a_comment(model, words):
    lines = spice.compact_model(model, [words + "\n.include x"]).split("\n.subckt")[0].splitlines()
    assert len(lines) == 2 and all(line.startswith("* - ") and line.isascii() for line in lines)


@given(st.floats(1.2, 5), st.floats(0.05, 5), st.floats(2, 12))
def test_the_fitted_current_rises_with_both_biases(model, vgs, vds, length):
    here, gate, drain = model.drain_current(
        vgs + np.r_[0, 0.1, 0], vds + np.r_[0, 0, 0.1], width_um=1, length_um=length
    )
    assert gate > here > 0 and drain > here
