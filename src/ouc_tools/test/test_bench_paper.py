"""The bounds are those that docs/paper-results.md states, for the seeds that it states."""

import numpy as np
import pytest

from ouc_tools.bench.paper_cases import paper_configuration, paper_vessel
from ouc_tools.bench.paper_trial import lanes_of
from ouc_tools.offline.loop import ClosedLoop

# Table 2 of the paper as shares of no control, and the "No control" columns of Tables 2 and 3.
OUC = [0.232, 0.467, 0.959, 0.204, 0.422, 0.393]
LOOP_SHAPING = [0.526, 0.817, 1.007, 0.496, 0.486, 0.486]
LQR = [0.49, 0.67, 0.98, 0.48, 0.58, 0.54]
ROLL_DEG = [6.205, 5.685, 5.087, 3.588, 3.607, 4.757]
HEADING_DEG = [1.075, 1.079, 1.017, 0.608, 0.589, 0.796]
# What the calibration finds, of the waves' roll and yaw.
SCALES = [(0.34, 4.01), (0.33, 4.57), (0.28, 5.17), (0.32, 4.81), (0.62, 5.16), (0.39, 3.52)]


def test_in_the_calibrated_seas_the_ouc_matches_the_paper():
    lanes = lanes_of(np.array(SCALES), ["none", "paper"], seeds=range(1, 5))
    tracks = ClosedLoop(paper_vessel(), lanes, paper_configuration()).run()
    rolls_deg = np.reshape([each.figures()["roll_std_deg"] for each in tracks], (6, 2, 4))
    off_deg, on_deg = rolls_deg.mean(axis=2).T
    assert off_deg == pytest.approx(ROLL_DEG, rel=0.04)
    assert on_deg / off_deg == pytest.approx(OUC, abs=0.06)


@pytest.mark.slow
def test_the_bench_calibrates_its_seas_and_all_six_cases_match_the_paper(ouc):
    cases = ouc("bench", "paper")["cases"]

    def column(figure, key):
        return np.array([case[figure][key] for case in cases])

    assert [case["case"] for case in cases] == [1, 2, 3, 4, 5, 6]
    scales = np.transpose([column("scales", "roll"), column("scales", "yaw")])
    assert scales == pytest.approx(np.array(SCALES), abs=0.006)
    assert column("roll_std_deg", "none") == pytest.approx(ROLL_DEG, rel=0.02)
    assert column("heading_std_deg", "none") == pytest.approx(HEADING_DEG, rel=0.02)
    assert column("roll_ratio", "paper") == pytest.approx(OUC, abs=0.06)
    assert column("roll_ratio", "loop_shaping") == pytest.approx(LOOP_SHAPING, abs=0.075)
    assert column("roll_ratio", "lqr") == pytest.approx(LQR, abs=0.30)
    # At 1 m/s an idle OUC would be within 0.06 of the paper too.
    assert column("roll_ratio", "paper")[2] < 0.98
    assert column("roll_ratio", "lqr")[0] < 0.6
    for case in cases:
        assert set(case["heading_std_deg"]) == {"none", "paper", "lqr", "loop_shaping"}
        for name, heading_deg in case["heading_std_deg"].items():
            within_deg = 0.09 if (case["case"], name) == (5, "lqr") else 0.05
            printed_deg = case["printed"]["heading_std_deg"][name]
            assert heading_deg == pytest.approx(printed_deg, abs=within_deg)
