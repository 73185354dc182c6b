import numpy as np
import pytest

from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.blocks.signals import ANGLES, PICK
from ouc_roll_stabilizer.controllers import law, paper


def design(vessel, name):
    return controllers.design(law.Request(vessel, controllers.settings(controller=name), 8.0, 0.02))


def test_loop_shaping_is_the_printed_notch_on_the_fins(naval):
    s = 1j * np.array([0.0, 0.5, 1.15, 3.0])
    response = design(naval, "loop_shaping").law.response(s.imag)
    printed = -10 * (s**2 + 0.2 * 1.15 * s + 1.15**2) / (s + 1.15) ** 2
    assert response[:, 1] @ PICK.roll == pytest.approx(printed, abs=0.06)
    assert not response[:, 0].any() and not response[:, 1, 1:].any()


def test_the_lqr_closes_the_loop_on_the_optimal_poles(naval):
    control = pytest.importorskip("control")
    ship = paper.roll_problem(naval, 8.0, controllers.settings())
    costs = ship.c.T @ np.diag([5, 1]) @ ship.c
    optimal = control.lqr(ship.a, ship.b, costs, np.diag([0.01, 0.001]))[2]
    system = design(naval, "lqr").law
    sensed = np.array([PICK.roll, PICK.heading_error]).T @ ship.c
    applied = np.array(PICK[ANGLES]).T
    commands = np.hstack([system.d @ sensed, system.c])
    open_loop = np.block([[ship.a, np.zeros((6, 6))], [system.b @ sensed, system.a]])
    closed = open_loop + np.vstack([ship.b, system.b @ applied]) @ commands
    # The law's own model adds the ship's poles, which it does not move.
    assert np.poly(closed) == pytest.approx(np.polymul(np.poly(optimal).real, np.poly(ship.a)))
