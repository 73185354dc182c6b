"""The yardstick of `ouc bench speed`: one ship, stepped as one would first write it in NumPy.

It has the same hull, sea, servos and control law. It leaves out the estimator, re-synthesis
and most of the autopilot and limiter, all of which favours it.
"""

import math

import numpy as np

from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.signals import COLUMN, SIGNAL_COUNT
from ouc_roll_stabilizer.synthesis.state_space import StateSpace, discretise
from vessel_model import Vessel
from vessel_model.vessel import ACCELERATED
from vessel_sim.scenario import Scenario
from vessel_sim.sea.response import encounter_frequency


def sail_plainly(vessel: Vessel, scenario: Scenario, law: StateSpace) -> Array:
    """The roll history, at the scenario's first speed and in its first wave system."""
    rng = np.random.default_rng(scenario.seed)
    step_s, speed = 1 / scenario.sensors.rate_hz, scenario.speeds_mps[0].value
    waves = scenario.seas[0].value[0].realise(rng)
    directions = waves.from_rad + math.pi
    encounter = encounter_frequency(waves.frequencies_radps, directions, speed)
    gains = scenario.waves.response_of(vessel)(waves.frequencies_radps, directions, speed)
    phasors, turn = waves.amplitudes_m, np.exp(1j * encounter * step_s)
    a, b = vessel.linear_model(speed)
    phi, before, now = discretise(law, step_s)
    noise, reach = scenario.sensors.noise_si(), vessel.max_rates_radps * step_s
    approach = -np.expm1(-step_s / vessel.time_constants_s)

    def rates(x: Array, angles: Array, forces: Array) -> Array:
        roll, p, _, r, v = x
        products = [v * abs(v), r * abs(r), v * abs(r), r * abs(v)]
        products += [roll * abs(speed * v), roll * abs(speed * r), p * abs(p), roll**3]
        total = a @ x + b @ angles
        total[ACCELERATED] += forces + vessel.hull.nonlinear @ products
        return total

    x, angles, command = np.zeros(5), np.zeros(2), np.zeros(2)
    state, previous, cuts, rolls = np.zeros(len(phi)), np.zeros(SIGNAL_COUNT), np.zeros(2), []
    for _ in range(scenario.steps):
        reading = np.concatenate([x[:4], angles, [0.0]]) + noise * rng.standard_normal(len(noise))
        signals = np.concatenate([reading, cuts, [0.0]])
        state, previous = phi @ state + before @ previous + now @ signals, signals
        wanted = law.c @ state + law.d @ signals + [0.5 * signals[COLUMN.heading_error], 0.0]
        within = np.clip(wanted, -vessel.max_angles_rad, vessel.max_angles_rad)
        command = np.clip(within, command - reach, command + reach)
        cuts = command - wanted
        angles = angles + approach * (command - angles)
        phasors = phasors * turn
        forces = (gains @ phasors).real
        x = x + step_s * rates(x + step_s / 2 * rates(x, angles, forces), angles, forces)
        rolls.append(x[0])
    return np.array(rolls)
