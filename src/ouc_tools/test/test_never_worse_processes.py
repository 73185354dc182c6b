"""A wrong log and a late IMU on a ship written against the public interface alone, over DDS."""

import numpy as np
import pytest
import yaml

from outside_naval import FORCES, INERTIA, OutsideNaval
from outside_ship import ship_beside_ouc
from process_checks import measured


def test_the_outside_ship_has_the_published_poles():
    system = np.vstack([np.linalg.solve(INERTIA, FORCES[:, :4]), [0, 1, 0, 0]])
    published = [-0.4403, -0.1083 - 1.1394j, -0.1083 + 1.1394j, -0.0415]
    assert np.sort_complex(np.linalg.eigvals(system)) == pytest.approx(published, abs=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("log_share", "delay_s", "declared_s", "words", "range_deg"),
    [
        (1.0, 0.06, 0.06, "", (0.3, 0.38)),  # the sea is scaled for 0.34 here
        (1 / 3, 0.06, 0.06, "log may read low", (0, 0.45)),
        # The goal is 0.7, which the bound on the loop's sensitivity puts out of reach.
        (1.0, 0.26, 0.06, "loop's delay is", (0, 0.8)),
        (1.0, 0.26, 0.26, "", (0, 0.8)),
    ],
)
def test_the_nodes_measure_what_is_wrong_and_design_for_it(
    patient, tmp_path, log_share, delay_s, declared_s, words, range_deg
):
    parameters = yaml.safe_load(patient.read_text())
    parameters["/**"]["ros__parameters"]["loop_delay_s"] = declared_s
    (path := tmp_path / "declared.yaml").write_text(yaml.dump(parameters))
    kind = type("Ship", (OutsideNaval,), {"log_share": log_share, "delay_s": delay_s})
    with ship_beside_ouc("--engage", "--params", path, kind=kind) as ship:
        ship.sail(160)
        roll_deg = measured("roll, deg", np.degrees(np.std(ship.rolls[3000:])))
        ship.forget_health()
        ship.run_until(lambda: "roll_stabilizer" in ship.health)
    assert ship.value("roll_stabilizer", "engagement_state") == "engaged"
    gain = float(ship.value("roll_stabilizer", "measured_fin_gain"))
    assert gain == pytest.approx(1 / log_share**2, rel=0.2)
    found_s = float(ship.value("roll_stabilizer", "measured_fin_delay_s"))
    assert found_s == pytest.approx(delay_s, abs=0.05)
    assert ship.level("roll_stabilizer") == (log_share < 1)
    assert ship.says("roll_stabilizer", words)
    assert range_deg[0] < roll_deg < range_deg[1]
