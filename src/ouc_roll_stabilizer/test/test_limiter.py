import numpy as np
import pytest

from ouc_common.signals import FIN, RUDDER
from ouc_roll_stabilizer.limiter.limiter import Limiter
from ouc_roll_stabilizer.settings import LimiterSettings

STEP_S = 0.02
TIMES_S = np.arange(0, 60, STEP_S)


def drive(vessel, mode, steering, rudder, fin):
    limiter = Limiter(vessel, LimiterSettings(mode=mode))
    rows = np.radians(np.broadcast_arrays(steering, rudder, fin, TIMES_S)).T
    commands = [limiter.step(STEP_S, row[:1], row[None, 1:3])[0] for row in rows]
    return np.degrees(commands), limiter


@pytest.mark.parametrize("mode", ["agc", "clip"])
def test_a_command_within_limits_is_untouched(naval, mode):
    wave = np.sin(TIMES_S)
    commands, limiter = drive(naval, mode, wave, 2 * wave, 20 * wave)
    assert commands == pytest.approx(np.outer(wave, [3, 20]))
    assert limiter.explain(FIN) == (1.0, "")


@pytest.mark.parametrize("mode", ["agc", "clip"])
@pytest.mark.parametrize("amplitude", [-500, -36, 26, 41, 500])
@pytest.mark.parametrize("frequency", [0.1, 1.0, 8.0])
def test_limits_hold_past_their_edge(naval, mode, amplitude, frequency):
    wave = amplitude * np.sin(frequency * TIMES_S)
    commands, _ = drive(naval, mode, wave[::-1], wave, wave)
    assert (np.abs(commands) <= np.array([40, 35]) + 1e-9).all()
    assert (np.abs(np.diff(commands, axis=0)) / STEP_S <= np.array([5, 25]) + 1e-9).all()


@pytest.mark.parametrize(("frequency", "reason"), [(2.0, "rate"), (0.5, "angle")])
def test_the_agc_keeps_the_phase_and_says_why(naval, frequency, reason):
    wave = np.cos(frequency * (TIMES_S - 60))
    commands, limiter = drive(naval, "agc", 0, 0, 60 * np.roll(wave, 30 * (reason == "rate")))
    assert (
        np.corrcoef(commands[500:, FIN], np.roll(wave, 30 * (reason == "rate"))[500:])[0, 1] > 0.98
    )
    assert limiter.explain(FIN)[0] < 0.7
    assert limiter.explain(FIN)[1] == reason


def test_the_gain_drops_at_once_and_recovers_slowly(naval):
    commands, _ = drive(naval, "agc", 0, 0, np.interp(TIMES_S, [0, 20, 30], [0, 350, 10]))
    assert commands[1600, FIN] < 7
    assert commands[-1, FIN] == pytest.approx(10)


@pytest.mark.parametrize("mode", ["agc", "clip"])
@pytest.mark.parametrize("sign", [1, -1])
def test_steering_goes_hard_over_as_if_alone(naval, mode, sign):
    alone, _ = drive(naval, mode, sign * 45, 0, 0)
    opposed, limiter = drive(naval, mode, sign * 45, -sign * 3, 0)
    assert opposed[:, RUDDER] == pytest.approx(alone[:, RUDDER])
    assert limiter.explain(RUDDER)[1] == "steering"
