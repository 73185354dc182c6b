"""`ouc identify` on a user's own trial: a linear ship, with waves and sensor errors."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from ouc_roll_stabilizer.blocks.steerage import heading_per_rudder
from ouc_tools.cli import main
from ouc_tools.identify.fit import identify as fitted
from ouc_tools.identify.instrumental import solve
from ouc_tools.identify.signals import Signals
from ouc_tools.report.identify import fit_report
from vessel_model import load_vessel
from vessel_model.vessel_file import SHIPPED_VESSELS
from written_bags import NED, OVER, write_bag

FREQUENCY, DAMPING, FIN_GAIN, RUDDER_GAIN = 0.9, 0.1, 0.3, -0.15
TIMES_S = np.arange(0, 600, 0.05)
SHAPES = {
    "sweep": signal.chirp(TIMES_S, 0.05, 600, 0.35),
    "square": signal.square(0.3 * TIMES_S),
    "binary": np.repeat(np.random.default_rng(1).choice([-1.0, 1.0], 300), 40),
    "multisine": sum(np.sin(w * TIMES_S + 9 * w) for w in (0.43, 0.71, 0.93, 1.27, 1.9)) / 2,
}


def through(numerator, denominator, values):
    return signal.lfilter(*signal.bilinear(numerator, denominator, 20), values)


def own_trial(fin=0.0, rudder=0.0, delay_s=0.0, steering=0.0):
    """Columns in degrees. `steering` is the rudder's answer to the waves."""
    random = np.random.default_rng(2)
    waves = random.standard_normal(len(TIMES_S))
    for _ in range(2):
        waves = through([0.5, 0], [1, 0.5, 1], waves)
    waves *= 0.3 / waves.std()
    commands = {"fin": fin + 0 * TIMES_S, "rudder": rudder + steering * waves}
    angles = {name: through([1], [0.3, 1], each) for name, each in commands.items()}
    moment = FIN_GAIN * angles["fin"] + RUDDER_GAIN * angles["rudder"] + waves
    roll = through([1], [1, 2 * DAMPING * FREQUENCY, FREQUENCY**2], moment)
    roll = np.interp(TIMES_S - delay_s, TIMES_S, roll) + random.normal(2.0, 0.05, len(roll))
    return {
        "time_s": TIMES_S,
        "roll_deg": roll,
        "heading_deg": through([-0.05], [1, 0.25, 0], angles["rudder"]) % 360,
        **{f"{name}_deg": each + 1.5 for name, each in angles.items()},
        **{f"{name}_command_deg": each for name, each in commands.items()},
    }


def only(columns, *names):
    return {name: columns[name] for name in ("time_s", "roll_deg", *names)}


@pytest.fixture
def identify(tmp_path, capsys):
    """Gives the JSON, or for bad input the message."""

    def run(columns, *flags, rows=slice(None, None, 4)):
        table, log = np.column_stack([*columns.values()])[rows], tmp_path / "log.csv"
        np.savetxt(log, table, "%.4f", ",", header=",".join(columns), comments="")
        status = main(["identify", str(log), "--out", str(tmp_path / "a: b"), *flags, "--json"])
        out, err = capsys.readouterr()
        assert status in (0, 2)
        return err if status else json.loads(out)

    return run


def assert_true(found, actuator="fin", gain=FIN_GAIN):
    assert isinstance(found, dict), found
    assert found["roll_frequency_radps"] == pytest.approx(FREQUENCY, rel=0.03)
    assert found["roll_damping_ratio"] == pytest.approx(DAMPING, rel=0.3)
    assert found[f"{actuator}_gain_per_s2"] == pytest.approx(gain, rel=0.15)


@pytest.mark.parametrize("shape", SHAPES)
def test_three_columns_at_5_hz_are_enough(identify, shape):
    found = identify(only(own_trial(fin=6 * SHAPES[shape]), "fin_deg"))
    assert_true(found)
    vessel = load_vessel(found["out"])
    assert (vessel.name, vessel.fitted) == ("a: b", (False, True))
    assert vessel.roll_frequency_radps == pytest.approx(found["roll_frequency_radps"], rel=1e-3)
    assert any("GUESS" in each and "fins.max_angle_deg" in each for each in found["warnings"])


@pytest.mark.parametrize("shape", SHAPES)
def test_the_rudder_alone(identify, shape):
    found = identify(own_trial(rudder=10 * SHAPES[shape], steering=2.0))
    assert_true(found, "rudder", RUDDER_GAIN)
    assert found["fin_gain_per_s2"] is None
    assert found["yaw_gain_per_s2"] == pytest.approx(-0.05, rel=0.1)


def test_a_rudder_that_follows_the_waves_is_not_taken_as_forced(identify):
    assert "--forced-rudder" in identify(own_trial(steering=8.0))
    found = identify(own_trial(fin=6 * SHAPES["sweep"], steering=8.0))
    assert_true(found)
    assert found["rudder_gain_per_s2"] is None


def test_lag_and_delay_across_a_gap(identify):
    columns = own_trial(fin=6 * SHAPES["multisine"], delay_s=0.25)
    found = identify(columns, rows=np.r_[0:5000, 5400:12000])
    assert_true(found)
    assert found["fin_lag_s"] == pytest.approx(0.3, abs=0.03)
    assert found["roll_delay_s"] == pytest.approx(0.25, abs=0.05)
    assert any("loop_delay_s" in each for each in found["warnings"])


@pytest.mark.parametrize("fin", [0.0, 0.2 * SHAPES["sweep"], 6 * np.sin(0.5 * TIMES_S)])
def test_too_little_excitation_is_refused(identify, tmp_path, fin):
    assert "Run a trial" in identify(own_trial(fin=fin))
    assert not (tmp_path / "a: b").exists()


@pytest.mark.parametrize("name", ["fin", "rudder"])
def test_a_reversed_sign_is_named_and_its_flag_mends_it(identify, name):
    columns = own_trial(**{name: 8 * SHAPES["sweep"]})
    columns = only(columns, "heading_deg") | {f"{name}_deg": -columns[f"{name}_deg"]}
    assert f"--invert-{name}" in identify(columns)
    assert_true(identify(columns, f"--invert-{name}"), name, {"fin": FIN_GAIN}.get(name, -0.15))


@pytest.mark.parametrize("name", ["fin", "rudder", "roll", "heading"])
def test_the_three_gains_tell_which_one_signal_is_reversed(identify, name):
    columns = own_trial(fin=6 * SHAPES["multisine"], rudder=4 * SHAPES["square"])
    columns = only(columns, "fin_deg", "rudder_deg", "heading_deg")
    columns[f"{name}_deg"] *= -1
    flags = re.findall(r"--invert-\w+", identify(columns))
    assert flags == [f"--invert-{name}"]
    assert_true(identify(columns, *flags), "rudder", RUDDER_GAIN)


def test_blaming_the_rudder_for_a_mirrored_heading_writes_nothing(identify, tmp_path):
    columns = only(own_trial(rudder=10 * SHAPES["sweep"]), "rudder_deg", "heading_deg")
    columns["heading_deg"] *= -1
    assert "rolls the ship starboard down" in identify(columns, "--invert-rudder")
    assert not (tmp_path / "a: b").exists()
    assert_true(identify(columns, "--invert-rudder", "--high-rudder"), "rudder", -RUDDER_GAIN)


@pytest.mark.parametrize("how", [{}, {"world": NED, "sensor": OVER}], ids=["z up", "z down"])
def test_a_trial_s_bag_gives_the_same_gain_in_either_axes(tmp_path, capsys, how):
    columns = own_trial(fin=6 * SHAPES["multisine"], rudder=4 * SHAPES["square"])
    columns["roll_rate_degps"] = np.gradient(columns["roll_deg"], TIMES_S)
    rows = [{name: each[at] for name, each in columns.items()} for at in range(0, 12000, 4)]
    words = [write_bag(tmp_path, rows, **how), "--out", tmp_path / "boat.yaml", "--json"]
    assert main(["identify", *map(str, words)]) == 0
    found = json.loads(capsys.readouterr().out)
    assert_true(found, "rudder", RUDDER_GAIN)
    assert found["yaw_gain_per_s2"] == pytest.approx(-0.05, rel=0.1)
    assert any("z-down" in each for each in found["warnings"]) == bool(how)


def test_a_dead_sensor_is_named(identify):
    columns = only(own_trial(fin=6 * SHAPES["sweep"]), "fin_deg") | {"roll_deg": 0 * TIMES_S}
    assert "roll never changes" in identify(columns)


def test_a_start_is_refined_and_nothing_is_overwritten(identify, naval, tmp_path):
    columns = own_trial(fin=6 * SHAPES["multisine"], rudder=4 * SHAPES["square"])
    flags = ("--vessel", "naval", "--fin-limits", "20", "15", "--report", str(tmp_path / "r.html"))
    found = identify(columns, *flags)
    assert_true(found)
    vessel = load_vessel(found["out"])
    assert vessel.hull.has_sway
    assert vessel.max_angles_rad == pytest.approx([naval.rudder.max_angle_rad, np.radians(20)])
    assert vessel.roll_frequency_radps == pytest.approx(found["roll_frequency_radps"], rel=1e-3)
    assert "held-out" in (tmp_path / "r.html").read_text()
    assert "--force" in identify(columns)
    assert_true(identify(columns, "--force"))


def test_a_start_s_steering_gives_way_to_the_trial_s(identify):
    """The owner's figures make her turn five times as hard as she does."""
    columns = own_trial(fin=6 * SHAPES["multisine"], rudder=4 * signal.square(0.11 * TIMES_S))
    vessel = load_vessel(identify(columns, "--vessel", "workboat")["out"])
    for w in (0.02, 0.15, 0.5):
        found = heading_per_rudder(vessel, vessel.service_speed_mps, w)
        assert found == pytest.approx(0.05 / (1j * w * (1j * w + 0.25)), rel=0.15)


def test_a_square_wave_is_not_outvoted_by_the_frequencies_between_its_tones(identify):
    """A real sea has a sharp lower edge, below which a log is almost free of noise."""
    random = np.random.default_rng(17)
    frequencies = 2 * np.pi * np.fft.rfftfreq(len(TIMES_S), 0.05)
    phases = np.exp(2j * np.pi * random.random(len(frequencies)))
    waves = np.fft.irfft(phases * (frequencies > 0.7) / (1 + frequencies**2))
    fin = through([1], [0.3, 1], 8 * signal.square(0.93 * FREQUENCY * TIMES_S))
    moment = FIN_GAIN * fin + 0.8 * waves / waves.std()
    roll = through([1], [1, 2 * DAMPING * FREQUENCY, FREQUENCY**2], moment)
    assert_true(identify({"time_s": TIMES_S, "roll_deg": roll, "fin_deg": fin}))


def test_a_rough_fit_says_so_and_a_fine_one_shows_its_digits(identify):
    weak = identify(own_trial(fin=1.0 * SHAPES["sweep"]))
    assert any("only roughly" in each for each in weak["warnings"])
    strong = identify(own_trial(fin=6 * SHAPES["multisine"]), "--force")
    assert not any("only roughly" in each for each in strong["warnings"])
    intervals = re.findall(r"95%: (\S+) to (\S+)\)", Path(strong["out"]).read_text())
    assert len(intervals) == 6
    assert all(float(low) < float(high) for low, high in intervals)


def test_a_fast_boat_keeps_its_knots_and_a_trial_far_from_them_is_named(identify, tmp_path):
    text = (SHIPPED_VESSELS / "workboat.yaml").read_text()
    (start := tmp_path / "fast.yaml").write_text(text.replace("mps: 6", "knots: 20"))
    columns = own_trial(fin=6 * SHAPES["multisine"]) | {"speed_mps": 5.3 + 0 * TIMES_S}
    found = identify(columns, "--vessel", str(start))
    assert any("far from the service speed" in each for each in found["warnings"])
    vessel = load_vessel(found["out"])
    assert vessel.service_speed_mps == pytest.approx(10.29, abs=0.01)
    assert not vessel.warnings


def test_the_report_s_dots_for_a_weak_rudder_lie_on_its_curve_beside_strong_fins():
    rudder, fin = (
        sum(np.sin((w + shift) * TIMES_S + 9 * w) for w in (0.4, 0.7, 1.0, 1.5))
        for shift in (0.04, 0)
    )
    roll = through([1], [1, 2 * DAMPING * FREQUENCY, FREQUENCY**2], 3 * fin + RUDDER_GAIN * rudder)
    columns = {"roll": roll, "fin": 10 * fin, "rudder": rudder}
    channels = {name: np.radians(each[::4]) for name, each in columns.items()}
    fit = fitted(Signals(0.2, channels, np.ones(len(channels["roll"]), dtype=bool)), True)
    curve, dots = fit_report("", "", fit, []).sections[2].figure.axes[0].lines
    assert dots.get_ydata() == pytest.approx(
        np.interp(dots.get_xdata(), *curve.get_data()), rel=0.1
    )


def test_a_fit_that_creeps_to_its_answer_is_waited_for():
    ones = np.ones(50)
    found = solve(lambda x: (0.2 * (2 - x) * ones, ones[None], ones[None]), np.zeros(1), ones, ones)
    assert found[0].value == pytest.approx(2, abs=0.01)
