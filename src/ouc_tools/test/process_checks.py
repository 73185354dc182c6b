"""What the tests of faults on the real processes do to a graph, and read from its ship."""

import math
import signal
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
from ouc_msgs.srv import SetHeading

from outside_ship import STEP_NS, node_processes, stamp_of

STABILIZER, LIMITER = "roll_stabilizer", "actuator_limiter"
ESTIMATOR, AUTOPILOT = "frequency_estimator", "autopilot"
RUDDER, FIN = 0, 1
MAX_ANGLES_DEG, MAX_RATES_DEGPS = np.array([40, 35]), np.array([5, 25])
STEP_S, ROLL_PERIOD_S = STEP_NS * 1e-9, 5.5
FREE_ROLL_DEG = 4.6  # the standard deviation that the wave gives the unstabilized ship
# A heartbeat comes every 0.25 s; the rest is for a busy computer.
REPORTED_S = 0.5


def measured(what, value):
    print(f"\n{what}: {value:.3g}", end="")
    return value


def angles_deg(ship, since=0):
    return np.degrees([command.position for command in ship.commands[since:]])


def last_deg(ship, joint):
    return math.degrees(ship.commands[-1].position[joint])


def roll_deg(ship):
    """Over the last roll period."""
    return math.degrees(np.std(ship.rolls[-round(ROLL_PERIOD_S / STEP_S) :]))


def all_active(ship):
    return all(ship.says(node, "active") for node in (STABILIZER, LIMITER, AUTOPILOT))


def sail_until_steady(ship):
    """Until nine tenths of the roll have been gone for a period."""
    ship.sail(ROLL_PERIOD_S)
    return ROLL_PERIOD_S + ship.sail_until(
        lambda: ship.time_s > 15 and all_active(ship) and roll_deg(ship) < 0.1 * FREE_ROLL_DEG, 40
    )


def sail_until_fins_are_out(ship):
    ship.sail_until(lambda: all_active(ship) and abs(last_deg(ship, FIN)) > 3, 30)


def assert_within_limits(ship):
    """Rates go by the stamps where those are regular, and otherwise by the longest tick."""
    angles = angles_deg(ship)
    steps_ns = np.diff([stamp_of(command) for command in ship.commands])
    regular = (steps_ns > 0) & (steps_ns <= 0.5e9) & (steps_ns % STEP_NS == 0)
    reach = np.outer(np.where(regular, steps_ns * 1e-9, 0.1), MAX_RATES_DEGPS)
    assert (np.abs(angles) <= MAX_ANGLES_DEG + 1e-6).all()
    assert (np.abs(np.diff(angles, axis=0)) <= reach + 1e-6).all()


def order(ship, heading_deg):
    request = SetHeading.Request(heading_deg=heading_deg)
    return ship.ask(SetHeading, "autopilot/set_heading", request)


def state_folder(ship):
    return Path(*ship.parameters(AUTOPILOT, "state_folder"))


@contextmanager
def no_restarts(ship):
    """A node that ends stays away meanwhile, however long the caller takes to look."""
    ship.runner.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        ship.runner.send_signal(signal.SIGCONT)


@contextmanager
def hung(ship, node):
    process = node_processes(ship.runner.pid)[node]
    with no_restarts(ship):
        process.suspend()
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):  # it is ended if it hangs for long
                process.resume()


def kill(ship, *nodes):
    """What they last said is forgotten, so that the next word is their successors'."""
    processes = node_processes(ship.runner.pid)
    for node in nodes:
        processes[node].kill()
    ship.run(0.2)
    for node in nodes:
        del ship.health[node]


def run_until_linked(ship):
    """A restarted stabilizer may reach us before it and the limiter have found each other."""
    ship.run_until(
        lambda: (
            not ship.says(LIMITER, "stabilizer/command")
            and not ship.says(STABILIZER, "limiter/status")
        ),
        10,
    )
