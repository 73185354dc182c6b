import numpy as np
import pytest

from ouc_common.errors import InputError
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.controllers import paper
from ouc_roll_stabilizer.controllers.law import Request

# Computed from the transfer functions that the paper prints: (u1, u2) by (roll, yaw).
REFERENCE_GAINS = {
    0.0: [[-0.000486, 0], [-0.596287, 0]],
    0.5: [
        [-0.021298 - 0.053897j, -0.045809 - 0.016158j],
        [-0.687857 - 0.061275j, -0.419463 + 0.173576j],
    ],
    1.15: [
        [0.036554 + 0.023905j, -0.120410 - 0.187974j],
        [-0.013037 - 0.511526j, -1.061612 + 2.361007j],
    ],
}


def design(vessel, **changes):
    settings = controllers.settings(controller="paper").updated(changes)
    return controllers.design(Request(vessel, settings, 8.0, 0.02))


@pytest.mark.parametrize("frequency", REFERENCE_GAINS)
def test_naval_gives_the_reference_gains(naval, frequency):
    gain = paper.roll_problem(naval, 8, controllers.settings()).optimal_gain(frequency)[:, 1:]
    reference = np.array(REFERENCE_GAINS[frequency])
    assert np.linalg.norm(gain - reference) < 0.01 * np.linalg.norm(reference)


@pytest.mark.parametrize("waves", [(1.0,), (0.5, 1.15), (0.3, 0.9, 2.0), (0.4, 0.8, 1.2, 3.0)])
@pytest.mark.parametrize("changes", [{}, {"tau": 0.8, "xi": 1.2, "eta": 3, "gamma2": 0.5}])
def test_the_law_interpolates_and_stabilises(naval, waves, changes):
    request = design(naval, wave_frequencies=waves, **changes).request
    problem = paper.roll_problem(naval, 8, request.settings)
    law = paper.universal_controller(request).feedback()
    a = np.block(
        [[problem.a + problem.b @ law.d @ problem.c, problem.b @ law.c], [law.b @ problem.c, law.a]]
    )
    assert np.linalg.eigvals(a).real.max() < 0
    for w in (0, *waves):
        k, p = law.response(w), problem.control_path.response(w)
        gain = np.linalg.solve(np.eye(2) - k @ p, k @ problem.disturbance_path.response(w))
        assert np.abs(gain - problem.optimal_gain(w)).max() < 1e-8


def test_the_poles_of_q_are_the_roots_of_rho(naval):
    rho = np.polymul([1, 17.2, 101.3, 300.1, 201.3, 52, 5], [1, 2])
    for w in (0.5, 1.15):
        rho = np.polymul(rho, [1, 2**0.5 * w, w * w])
    q = paper.universal_controller(design(naval, tau=1.2).request).q
    assert np.poly(1.2 * q.a[:11, :11]) == pytest.approx(rho)


def test_close_frequencies_are_merged(naval):
    merged = design(naval, wave_frequencies=[1.0, 0.5, 1.02, 0.5, 0]).frequencies_radps
    assert merged == pytest.approx((0.5, 1.01))


@pytest.mark.parametrize(
    ("frequencies", "reason"),
    [
        ([-1], "negative"),
        ([np.nan], "not finite"),
        ([1, np.inf], "not finite"),
        ([200], "sample rate of 50 Hz"),
        ([0], "one to 4"),
        ([0.2, 0.5, 1, 2, 3], "one to 4"),
    ],
)
def test_impossible_frequencies_are_rejected(naval, frequencies, reason):
    with pytest.raises(InputError, match=reason):
        design(naval, wave_frequencies=frequencies)
