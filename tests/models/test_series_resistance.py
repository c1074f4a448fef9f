import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mosfetlab.extraction import resistance
from mosfetlab.extraction.resistance import (
    Constraint,
    adjacent_locus,
    fit_gate_dependence,
    fit_lines,
)
from mosfetlab.extraction.thresholds import thresholds
from mosfetlab.models.series_resistance import GateDependence, locus, locus_limit, total_resistance
from mosfetlab.reference.stored import Study

DRIVE, LENGTHS = np.arange(1, 5.01, 0.25), np.array([2, 3, 4, 5])
laws = st.builds(
    GateDependence,
    *[
        st.floats(*span)
        for span in [(10, 200), (10, 500), (0.1, 3), (0.1, 0.6), (0.01, 0.3), (0.1, 3)]
    ],
    st.just(1.5e-4),
)


def lines_of(law):
    return fit_lines(LENGTHS, DRIVE, total_resistance(law, DRIVE, LENGTHS[:, None]))


def simulated(name):
    table = Study("series_resistance").table(name)
    return resistance.at_overdrive(table, thresholds(table).vth.iloc[-1], DRIVE)


@given(laws)
def test_equations_4_and_5_are_where_the_lines_cross(law):
    np.testing.assert_allclose(
        adjacent_locus(lines_of(law)), locus(law, DRIVE[:-1], DRIVE[1:]), 1e-6
    )


@given(laws)
def test_equation_7_needs_its_square(law):
    limit = locus(law, 3 - 1e-5, 3 + 1e-5)
    np.testing.assert_allclose(locus_limit(law, 3), limit, 1e-4)
    assert abs(locus_limit(law, 3, corrected=False).delta_l_um - limit.delta_l_um) > 1e-4


@given(laws)
def test_a_twin_has_the_same_total_resistance(law):
    np.testing.assert_allclose(
        total_resistance(law.twin(), DRIVE, 2), total_resistance(law, DRIVE, 2)
    )


def test_constant_parameters_give_one_crossing():
    assert resistance.crossing(
        lines_of(GateDependence(80, 0, 1, 0.3, 0, 1, 1e-4))
    ) == pytest.approx((80, 0.3))


def test_the_fit_reports_its_constraint_and_will_not_choose_one():
    law = GateDependence(50, 0, 0.5, 0.4, 0.1, 0.5, 1e-4)
    fit = fit_gate_dependence(lines_of(law), Constraint.CONSTANT_RSD)
    assert vars(fit.law) == pytest.approx(vars(law)) and fit.constraint is Constraint.CONSTANT_RSD
    with pytest.raises(TypeError, match="no unique solution"):
        fit_gate_dependence(lines_of(law), None)


@pytest.mark.parametrize("name", ["uniform_300k", "uniform_77k"])
def test_the_simulated_overlap_is_recovered_with_and_without_noise(name):
    total, rng = simulated(name).to_numpy(), np.random.default_rng(0)
    noisy = [total * (1 + 1e-3 * rng.standard_normal(total.shape)) for _ in range(50)]
    fits = [
        fit_gate_dependence(fit_lines(LENGTHS, DRIVE, t), Constraint.CONSTANT_RSD)
        for t in [total, *noisy]
    ]
    assert fits[0].law.r0 > 0
    assert [fit.law.delta_l_um(5) for fit in fits] == pytest.approx([0.4] * 51, abs=0.05)


def test_the_classic_method_goes_negative_only_when_cold():
    warm, cold = (
        adjacent_locus(fit_lines(LENGTHS, DRIVE, simulated(f"gaussian_{t}k"))) for t in (300, 77)
    )
    assert np.min(warm) > 0 and cold.resistance.min() < 0 and cold.delta_l_um.min() < 0
