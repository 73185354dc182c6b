"""The autopilot's own law, on a linear hull."""

import math

import numpy as np
import pytest
import yaml

from ouc_common.signals import HEADING, RUDDER
from ouc_roll_stabilizer.autopilot.autopilot import Autopilot
from ouc_roll_stabilizer.settings import AutopilotSettings
from vessel_model import load_vessel


@pytest.mark.parametrize("yaw_pole_radps", [0.7, 2.0])
@pytest.mark.parametrize("true_gain", [0.5, 1, 2])
def test_a_hull_that_answers_at_once_is_steered_firmly(tmp_path, yaw_pole_radps, true_gain):
    """Against a sudden yaw moment that is worth five degrees of rudder."""
    turning = {"numerator": [-0.35 * yaw_pole_radps], "denominator": [[1, 0], [1, yaw_pole_radps]]}
    rolling = {"numerator": [-0.3], "denominator": [1, 0.56, 3.03]}
    file = {"format_version": 1, "length_m": 14, "beam_m": 4, "draught_m": 1}
    file |= {"name": "quick", "service_speed_mps": 6}
    file["rudder"] = {"max_angle_deg": 35, "max_rate_degps": 10}
    file["transfer_functions"] = {"heading_per_rudder": turning, "roll_per_rudder": rolling}
    (path := tmp_path / "quick.yaml").write_text(yaml.safe_dump(file))
    vessel, step_s = load_vessel(path), 0.05
    autopilot, (a, b) = Autopilot(vessel, AutopilotSettings()), vessel.linear_model(6.0)
    state, rudder_rad, errors_deg = np.zeros(5), 0.0, []
    for _ in range(1600):
        command_rad = autopilot.step(step_s, state[None, :4], None)[0]
        rudder_rad += step_s * (command_rad - rudder_rad) / vessel.rudder.time_constant_s
        state += step_s * (a @ state + b[:, RUDDER] * true_gain * (rudder_rad + math.radians(5)))
        errors_deg.append(abs(math.degrees(state[HEADING])))
    assert max(errors_deg) < 4
    assert max(errors_deg[-200:]) < 0.2
