import numpy as np
import pytest

from mosfetlab.extraction import profile_fit
from mosfetlab.extraction.profile_fit import fit_implants, parameters, stack, with_parameters
from mosfetlab.models.channel_profile import Implant, ImplantedChannel, threshold
from mosfetlab.reference import poisson
from mosfetlab.silicon import Silicon

IMPLANTS = Implant(-0.8e12, 0.04, 0.03), Implant(4e12, 0.45, 0.25)
TABLE_I = ImplantedChannel(IMPLANTS, 3e14, 14, silicon=Silicon(ni_300k_cm3=1.45e10))
GUESS = with_parameters(TABLE_I, dose_1=-1.5e12, straggle_1=0.025, straggle_2=0.3)
VBS = np.arange(6.0)
EXACT = poisson.threshold(stack(TABLE_I), VBS).vth
KNOWN = ["range_1", "dose_2", "range_2"]


def test_exact_thresholds_match_a_separate_implementation():
    expected = [-1.1134, -1.3079, -1.4533, -1.5744, -1.6801, -1.7746]
    np.testing.assert_allclose(EXACT, expected, atol=2e-4)


@pytest.mark.parametrize("vds", [0, -0.05])
def test_analytic_threshold_is_within_2_mv(vds):
    exact = poisson.threshold(stack(TABLE_I), VBS, vds).vth
    assert threshold(TABLE_I, VBS, vds).vth == pytest.approx(exact, abs=2e-3)


def test_a_buried_channel_is_flagged():
    found = threshold(GUESS, [0, 5])
    assert np.isnan(found.vth[0]) and "surface channel" in found.flag[0] and not found.flag[1]


def test_three_free_parameters_are_recovered():
    fit = fit_implants(GUESS, VBS, EXACT, fixed=KNOWN, tolerance_v=0)
    assert parameters(fit.channel) == pytest.approx(parameters(TABLE_I), rel=0.05)


def test_bounds_hold_and_names_are_checked():
    bounds = {"dose_1": (-2e12, -1e12)}
    fit = fit_implants(GUESS, VBS, EXACT, fixed=KNOWN, bounds=bounds)
    assert -2e12 <= parameters(fit.channel)["dose_1"] <= -1e12
    with pytest.raises(ValueError, match="dose_3"):
        fit_implants(GUESS, VBS, EXACT, fixed=["dose_3"])


def test_thresholds_fix_the_probed_depths_only():
    error = fit_implants(TABLE_I, VBS, EXACT).doping_error([0.3, 0.9])
    assert error[0] < 0.05 and error[1] > 0.3


def test_feedback_moves_a_wrong_profile_to_the_right_one():
    """A cheap stand-in for the simulator, which feels the deep doping as punch-through does."""
    depths = np.array([0.1, 0.25, 0.4, 0.6])

    def simulate(channel):
        return np.exp(-channel.doping(depths) / 1e16)

    wrong = with_parameters(
        TABLE_I, dose_1=-0.976e12, straggle_1=0.058, dose_2=7.4e12, straggle_2=0.715, range_2=0.595
    )
    first, *_, last = profile_fit.feedback(wrong, VBS, EXACT, simulate(TABLE_I), simulate, rounds=3)
    errors = [
        np.abs(one.channel.doping(depths) / TABLE_I.doping(depths) - 1).max()
        for one in (first, last)
    ]
    assert errors[1] < 0.05 < 0.4 < errors[0]
