import numpy as np
import pytest

from mosfetlab.extraction.doping import BodyEffect, smooth_profile, uniform_doping
from mosfetlab.reference import poisson

DEVICES = {
    "uniform": (lambda y: 5e17 + 0 * y, 4, "n", -1.8),
    "retrograde": (lambda y: 1e17 + 9e17 / (1 + np.exp((0.05 - y) / 0.012)), 4, "n", -1.8),
    "surface-heavy pMOS": (lambda y: 3e17 + 7e17 * np.exp(-((y / 0.04) ** 2)), 2.5, "p", 1.2),
    "deep well": (lambda y: 3e14 + 3.5e16 * np.exp(-(((y - 0.24) / 0.64) ** 2)), 14, "p", 5),
}


@pytest.mark.parametrize("biases", [3, 6])
@pytest.mark.parametrize("name", DEVICES)
def test_a_profile_is_recovered_from_noisy_thresholds(name, biases):
    profile, oxide, polarity, furthest = DEVICES[name]
    vbs, rng = np.linspace(0, furthest, biases), np.random.default_rng(0)
    vth = poisson.threshold(poisson.Stack(profile, oxide, polarity), vbs).vth + 0.3
    errors, covered = [], []
    for _ in range(8):
        found = smooth_profile(
            BodyEffect(vbs, vth + 1e-3 * rng.standard_normal(biases), oxide, polarity)
        )
        truth = profile(found.depth_um)
        errors.append(np.abs(found.doping_cm3 / truth - 1))
        covered.append((found.low < truth) & (truth < found.high))
    assert np.median(errors) < 0.1 and np.mean(covered) > 0.85


def test_a_misfit_widens_the_uniform_interval():
    vbs, widths = np.linspace(0, -1.8, 6), []
    for name in "uniform", "retrograde":
        vth = poisson.threshold(poisson.Stack(DEVICES[name][0], 4), vbs).vth
        found = uniform_doping(BodyEffect(vbs, vth, 4))
        widths.append(np.log(found.high / found.low))
    assert widths[1] > 2 * widths[0]


def test_two_biases_are_refused():
    with pytest.raises(ValueError, match="three or more"):
        BodyEffect([0, -1], [0.5, 0.7], 5)
