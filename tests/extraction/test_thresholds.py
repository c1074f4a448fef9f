import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from options import options_for
from synthetic import GATE, Truth, array, mirrored, transfer

from mosfetlab.extraction.threshold_methods import peak_gm
from mosfetlab.extraction.threshold_methods import swing as swing_of
from mosfetlab.extraction.thresholds import thresholds
from mosfetlab.measurements import describe, read

IDEAL = Truth(rsd=0, theta=0.01)
CURVE = array(lengths=[2], vbs=[0], noise=1e-4)
RNG = np.random.default_rng(0)


def one(table):
    (row,) = thresholds(table).itertuples()
    return row


def test_every_real_threshold_without_a_note_is_met_and_every_other_is_flagged(measured):
    expected = pd.read_csv(measured / "expected.csv").dropna(subset="vth_maxgm")
    checked = 0
    for file, rows in expected.groupby("file"):
        found = thresholds(read(describe(measured / file, **options_for(file))).table)
        for row in rows.itertuples():
            here = found[
                ((found.vds - row.Vds).abs() < 3e-3) & ((found.vbs - row.Vbs).abs() < 3e-3)
            ]
            if pd.isna(row.note):
                ours, checked = here.iloc[0], checked + 1
                assert (
                    min(abs(ours.vth - row.vth_maxgm), abs(ours.vth - row.vth_smoothed)) < 0.01
                ), file
                assert not ours.flag, file
            else:
                assert (here.flag != "").all(), file
    assert checked > 350


@given(st.floats(0.3, 1.5))
def test_the_methods_find_a_known_threshold(vth):
    row = one(CURVE.assign(id=transfer(IDEAL, vth, 2)))
    assert row.flag == "" and row.vth == pytest.approx(vth, abs=4e-3)
    assert row.vth_y_function == pytest.approx(vth, abs=3e-3)
    assert row.vth_second_derivative == pytest.approx(vth + 0.025, abs=5e-3)
    assert row.swing_mv_dec == pytest.approx(40 * np.log(10), rel=0.01)
    assert transfer(IDEAL, vth, 2, row.vth_constant_current) == pytest.approx(5e-7, rel=0.05)


def test_signs_order_and_parallel_devices_change_nothing():
    plain = one(CURVE)
    assert one(mirrored(CURVE)).vth == -plain.vth
    assert one(CURVE.iloc[::-1]).vth == plain.vth
    many = one(CURVE.assign(id=8 * CURVE.id, parallel=8))
    assert many.vth_constant_current == pytest.approx(plain.vth_constant_current)


def test_a_batch_is_the_same_as_its_rows():
    currents = transfer(IDEAL, 0.6, 2) * (
        1 + np.c_[[0, 1e-3, 1e-2]] * RNG.standard_normal((3, GATE.size))
    )
    assert peak_gm(GATE, currents, 0.05).vth == pytest.approx(
        [peak_gm(GATE, c, 0.05).vth for c in currents]
    )


def test_dibl_is_the_shift_for_each_volt():
    high = CURVE.assign(sweep=1, vds=2.05, vgs=GATE - 0.06)
    assert thresholds(pd.concat([CURVE, high])).dibl_mv_v.tolist() == pytest.approx([30, 30])


@pytest.mark.parametrize(
    "table, words",
    [
        (CURVE.assign(vds=1.5), "saturation"),
        (CURVE.assign(vds=0.0), "no drain bias"),
        (CURVE.assign(id=1e-9 * RNG.standard_normal(GATE.size)), "dead"),
        (CURVE.assign(id=1e-3 + 0.01 * CURVE.id), "shorted"),
        (CURVE.assign(id=-CURVE.id), "wrong sign"),
        (CURVE.assign(ig=0.3 * CURVE.id), "gate leakage"),
        (CURVE.assign(id=CURVE.id * (1 + 0.15 * RNG.standard_normal(GATE.size))), "noisy"),
        (CURVE[CURVE.vgs > 1], "outside the sweep"),
        (CURVE[CURVE.vgs < 0.55], "outside"),
        (CURVE.assign(id=CURVE.id.clip(upper=2e-6)), "compliance"),
        (CURVE.iloc[::16], "too few points"),
        (CURVE.iloc[::8], "coarse"),
        (pd.concat([CURVE, CURVE.assign(sweep=1, vgs=GATE + 0.05)]), "hysteresis"),
    ],
)
def test_an_untrustworthy_curve_says_why(table, words):
    assert thresholds(table).flag.str.contains(words).all()


def test_bad_points_are_left_out_and_listed():
    spoilt = CURVE.assign(id=CURVE.id.clip(upper=CURVE.id.iloc[-15]).mask(CURVE.index == 50))
    row = one(spoilt)
    assert row.vth == pytest.approx(one(CURVE).vth, abs=1e-3)
    assert "1 overflow" in row.note and "15 compliance" in row.note


@pytest.mark.parametrize("floor, bound", [(1e-14, False), (3e-9, True)])
def test_a_swing_that_the_noise_floor_inflates_says_so(floor, bound):
    vgs, slope = np.linspace(0, 3, 121), 0.08 / np.log(10)
    current = 1e-5 * slope * np.logaddexp(0, (vgs - 0.8) / slope)
    current += floor * np.random.default_rng(0).standard_normal(vgs.size)
    swing, hidden = swing_of(vgs, current)
    assert hidden == bound
    assert swing > 90 if bound else swing == pytest.approx(80, abs=2)
