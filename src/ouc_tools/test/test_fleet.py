import math
from dataclasses import replace

import numpy as np
import pytest

from ouc_tools.bench import tune
from ouc_tools.bench.fleet import figures
from ouc_tools.bench.fleet.conditions import HELD_OUT, HULLS, TUNING, load_hull
from ouc_tools.bench.fleet.peer import fleet_searches, load_gains
from ouc_tools.bench.fleet.runs import ENTRANTS, FAR_TRAVEL, MEASURES, Fleet, sail
from ouc_tools.bench.ratios import roll_against
from ouc_tools.offline.loop import ClosedLoop, Lane
from slow_cases import slow
from vessel_sim.plant import FIN_ANGLE
from vessel_sim.validity import range_warnings

# Those against the PID are goals that some conditions miss, as docs/benchmarks.md tells.
AGAINST_OFF = ("alarms", "heading_vs_allowed", "largest_roll_vs_none", "far_travel_vs_stall")


def test_the_hulls_are_plausible_and_their_seas_valid():
    hulls = [load_hull(name) for name in HULLS]
    assert (hulls[0].length_m, hulls[-1].length_m) == (7, 150)
    for hull in hulls:
        assert not hull.warnings
        assert hull.fins.max_angle_rad == hull.fins.stall_angle_rad  # as the far travel assumes
        assert set(load_gains()[hull.name]) == set(tune.OUTSIDE_PID)
        for condition in TUNING + HELD_OUT:
            assert not range_warnings(condition.scenario(hull, 1), hull)


def test_each_half_has_every_kind_of_sea_and_shares_none():
    assert [each.name for each in TUNING] == [each.name for each in HELD_OUT]
    assert not set(TUNING) & {replace(each, held_out=False) for each in HELD_OUT}
    scenarios = fleet_searches()["ferry"].scenarios
    ferry = load_hull("ferry")
    assert [s.speeds_mps[0].value for s in scenarios] == [c.speed_mps(ferry) for c in TUNING]


@pytest.mark.parametrize("name", ["launch", *slow(*HULLS[1:])])
def test_the_saturating_sea_saturates(name):
    hull, configuration = load_hull(name), tune.PEER_CONFIGURATION.updated({"controller": "pid"})
    condition = next(each for each in HELD_OUT if each.name == "saturating")
    lane = Lane(condition.scenario(hull, 1), configuration.roll_stabilizer)
    (track,) = ClosedLoop(hull, [lane], configuration).run()
    swing_rad = np.abs(track.records[:, FIN_ANGLE])
    assert np.mean(swing_rad > 0.5 * hull.fins.stall_angle_rad) > 0.25


def test_one_light_sea_carries_the_geometric_mean_but_not_the_sum():
    found = roll_against("pid", np.array([[0.01], [5.0]]), np.array([[0.16], [5.0]]))
    assert found["summed_roll_vs_pid"] == pytest.approx(5.01 / 5.16)
    assert (found["roll_vs_pid"], found["worst_vs_pid"]) == pytest.approx((0.25, 1))


@pytest.mark.parametrize(
    ("entrant", "measure", "value", "missed"),
    [
        ("predictive", "heading_std_deg", 1.19, None),
        ("predictive", "heading_std_deg", 1.21, "heading_vs_allowed"),
        ("predictive", "roll_max_deg", 1.06, "largest_roll_vs_none"),
        ("predictive", "alarms", 1, "alarms"),
        ("pid", "roll_std_deg", 0.89, "roll_over_pid_deg"),
        (FAR_TRAVEL, "roll_std_deg", 1.06, "far_travel_vs_stall"),
    ],
)
def test_a_limit_that_is_missed_in_one_condition_is_named(entrant, measure, value, missed):
    shape = 2, len(HELD_OUT), 3
    results = {e: {m: np.ones(shape) * (m != "alarms") for m in MEASURES} for e in ENTRANTS}
    results["none"]["roll_max_deg"][:, [each.sea == "wake" for each in HELD_OUT]] = 5
    results[entrant][measure][1, 2] = value
    limits = figures.limits(Fleet([*map(load_hull, HULLS[:2])], HELD_OUT, results, []))
    where = {name: each["where"] for name, each in limits.items() if not each["met"]}
    assert where == ({missed: "pilot-boat, bow"} if missed else {})


def test_the_limits_of_a_surprise_count_only_in_its_own_conditions():
    shape = 1, len(HELD_OUT), 1
    results = {e: {m: np.ones(shape) for m in MEASURES} for e in ENTRANTS}
    results["predictive"]["roll_max_deg"][0, :10, 0] = 9, 9, 9, 9, 9, 9, 3, 4, 5, 9
    limits = figures.limits(Fleet([load_hull("launch")], HELD_OUT, results, []))
    assert [limits["wake_vs_none"][key] for key in ("worst", "where")] == [3, "launch, wake"]
    assert [limits["large_wake_or_lee_vs_pid"][key] for key in ("worst", "conditions_past")] == [
        5,
        2,
    ]


@pytest.mark.slow
def test_the_bench_keeps_its_limits_on_the_smallest_hull_and_reports(ouc, tmp_path):
    flags = "--hulls", "launch", "--half", "held-out", "--seeds", 1
    result = ouc("bench", "fleet", *flags, "--report", tmp_path / "fleet.html")
    assert len(result["conditions"]) == len(HELD_OUT)
    missed = {name for name in AGAINST_OFF if not result["limits"][name]["met"]}
    assert missed <= {"largest_roll_vs_none"}
    for each in result["conditions"]:  # where she hardly rolls, the largest roll is the dither's
        largest_deg = each["roll_max_deg"]
        assert largest_deg["predictive"] < max(1.05 * largest_deg["none"], 0.5)
    assert result["overall"]["fleet"]["summed_roll_vs_adaptive"] < 0.85
    rolls = [each["roll_std_deg"] for each in result["conditions"]]
    ours, peer, off = (math.fsum(r[name] for r in rolls) for name in ("predictive", "pid", "none"))
    assert result["overall"]["fleet"]["summed_roll_vs_pid"] == pytest.approx(ours / peer)
    assert ours < 0.9 * peer < peer < 0.6 * off
    assert 'alt="Plot: launch"' in (tmp_path / "fleet.html").read_text()


@pytest.mark.parametrize("name", slow("research-ship", "trawler", "ferry"))
def test_a_gust_neither_raises_the_largest_roll_nor_an_alarm(name):
    gusts = [each for each in TUNING if each.sea == "gust"]
    limits = figures.limits(sail([name], gusts, 1))
    assert all(limits[each]["met"] for each in AGAINST_OFF)


@pytest.mark.slow
def test_no_pid_that_the_search_starts_from_beats_its_result():
    search = fleet_searches()["launch"]
    costs = []
    for gains in (load_gains()["launch"], {}, tune.OUTSIDE_PID):
        chosen = {"controller": "pid", "disengage_if_worse": False, **gains}
        configuration = tune.PEER_CONFIGURATION.updated(chosen)
        lanes = [Lane(each, configuration.roll_stabilizer) for each in search.scenarios]
        tracks = ClosedLoop(search.vessel, lanes, configuration).run()
        costs.append(search.cost(np.array([tune.rolls_deg(track) for track in tracks])))
    assert costs[0] <= min(costs[1:])
