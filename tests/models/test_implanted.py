from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from mosfetlab.extraction.threshold_fit import fit_extension, fit_process
from mosfetlab.models.implanted_current import Transport, drain_current
from mosfetlab.models.implanted_extension import extended_threshold
from mosfetlab.models.implanted_threshold import ImplantedProcess, depletion_um, doping, threshold
from mosfetlab.silicon import Q, Silicon

OLD = Silicon(ni_300k_cm3=1.45e10)
TABLE_1 = ImplantedProcess(48, 1.88e15, 3.2e11, 0.078, 0.3, -1.042, silicon=OLD)
TABLE_2 = ImplantedProcess(71, 1.9e15, 2.2e11, 0.2, 0.3, -1.045, silicon=OLD)
HEAVY = replace(TABLE_2, dose_cm2=1.2e12, implant_depth_um=0.4)


@pytest.fixture
def table(root):
    return pd.read_csv(root / "data/papers/implanted_threshold/table1.csv", comment="#")


def current(process, vgs, vds, vbs=0, length=2):
    return drain_current(process, Transport(), vgs, vds, vbs, width_um=100, length_um=length)


def test_table_1_is_recomputed_with_nothing_fitted(table):
    process = replace(TABLE_1, junction_scale=1)
    error = threshold(process, table.length_um, table.vds, table.vbs).vth - table.printed
    assert len(error) == 48 and error.abs().max() < 0.055
    assert (error - error.groupby(table.length_um).transform("mean")).abs().max() < 0.0035


def test_five_parameters_beat_the_paper(table):
    biases = table.length_um, table.vds, table.vbs
    fitted = extended_threshold(TABLE_1, fit_extension(TABLE_1, *biases, table.measured), *biases)
    assert np.sqrt(np.mean((fitted - table.measured) ** 2)) < 0.020


@given(st.floats(0.3, 8))
def test_depletion_width_solves_poisson_on_both_sides_of_the_implant(bending):
    width = float(depletion_um(HEAVY, bending))
    moment = quad(lambda y: y * doping(HEAVY, y), 0, width, points=[min(0.4, width)])[0]
    assert Q * moment * 1e-8 / OLD.eps == pytest.approx(bending, rel=1e-6)


def test_the_profile_holds_the_dose():
    excess = quad(lambda y: doping(TABLE_1, y) - 1.88e15, 0, 0.078)[0]
    assert 1e-4 * excess == pytest.approx(3.2e11, rel=1e-6)


@given(st.floats(0.1, 20), st.floats(0, 5), st.floats(-5, 0))
def test_threshold_falls_with_shorter_channels_and_higher_drains(length, vds, vbs):
    here = threshold(TABLE_1, length, vds, vbs).vth
    assert threshold(TABLE_1, 0.9 * length, vds, vbs).vth <= here
    assert threshold(TABLE_1, length, vds + 0.5, vbs).vth <= here


def test_punch_through_is_flagged():
    assert [bool(flag) for flag in threshold(TABLE_1, [0.1, 2], 5).flag] == [True, False]


def test_current_matches_a_separate_implementation():
    at = current(TABLE_2, [3, 5], [1, 5])
    assert at.id == pytest.approx([2.405e-3, 6.933e-3], rel=1e-3)
    assert at.vdsat == pytest.approx([1.523, 2.595], abs=2e-3)


@pytest.mark.parametrize("process", [TABLE_2, HEAVY])
@pytest.mark.parametrize("vbs", [0, -2])
def test_current_is_continuous_through_saturation_and_the_implant_edge(process, vbs):
    assert HEAVY.inversion_potential < HEAVY.critical_bending < HEAVY.inversion_potential + 5
    steps = np.diff(current(process, 9, np.linspace(0, 8, 4001), vbs).id)
    assert steps.min() >= 0
    assert np.abs(np.diff(steps)).max() < 0.05 * steps[0]


def test_a_known_process_is_fitted():
    length, vbs = (v.ravel() for v in np.meshgrid([1, 1.5, 3, 10], [0, -1, -3, -5]))
    vth = threshold(TABLE_1, length, 0.05, vbs).vth
    assert fit_process(length, 0.05, vbs, vth, oxide_nm=48).rms_v < 2e-3


def test_wrong_signs_are_refused():
    with pytest.raises(ValueError, match="vbs <= 0"):
        threshold(TABLE_1, 2, vbs=1)


def test_a_length_reduction_is_fitted_with_the_process():
    length, vbs = (v.ravel() for v in np.meshgrid([1, 1.5, 3, 10], [0, -1, -3, -5]))
    vth = threshold(TABLE_1, length, 0.05, vbs).vth
    fit = fit_process(length + 1, 0.05, vbs, vth, oxide_nm=48)
    assert fit.delta_l_um == pytest.approx(1, abs=0.05)
