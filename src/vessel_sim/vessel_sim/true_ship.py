"""The simulated ship: the vessel file's, changed as the scenario says."""

import math

import numpy as np

from ouc_common.signals import FIN, RUDDER, Array
from vessel_model import Vessel
from vessel_model.vessel import NONLINEAR_TERMS
from vessel_sim.scenario import Scenario, TrueShip

# Induced drag per (lift x angle): the lift slope over pi times the aspect ratio, of a short foil.
_INDUCED_DRAG = 0.33

SHIP = np.dtype(
    [
        ("linear", float, (3, 3, 5)),
        ("control", float, (3, 2)),
        ("nonlinear", float, (3, len(NONLINEAR_TERMS))),
        ("max_angle", float, 2),
        ("max_rate", float, 2),
        ("time_constant", float, 2),
        ("deadband", float, 2),
        ("backlash", float, 2),
        ("stall_angle", float, 2),
        ("flow_arms", float, (2, 2)),  # the flow across each foil, per roll rate and yaw rate
        ("foil_drag", float, 2),
        ("servo_sign", float, 2),  # -1 where a servo is wired backwards
        ("by_hand", float, 2),  # the angle that someone steers for, in place of the command; or NaN
        ("apart", bool),  # the two fins move each by itself, and the next two stand for the above
        ("fin_rates", float, 2),
        ("fins_by_hand", float, 2),
        ("fin_signs", float, 2),  # -1 for a fin that is mounted or wired the wrong way round
        ("astern", float),  # the speed astern that the engine is ordered to, or 0
        ("hull_drag", float),
        ("surge_coupling", float),
        ("force_share", float),  # 1 where waves are forces, 0 where they are motion
    ]
)


def true_vessel(vessel: Vessel, ship: TrueShip) -> Vessel:
    return vessel.changed(
        gm=ship.gm_factor, damping=ship.damping_factor, fin_lift=ship.fin_lift_factor
    )


def ship_record(vessel: Vessel, scenario: Scenario) -> Array:
    """All that the compiled plant needs of one ship."""
    ship, servos = scenario.ship, scenario.servos
    hull = true_vessel(vessel, ship).hull
    record = np.zeros((), dtype=SHIP)
    record["linear"], record["control"] = hull.linear, hull.control
    record["max_angle"] = vessel.max_angles_rad
    record["max_rate"] = vessel.max_rates_radps * [each.rate_factor for each in servos]
    record["time_constant"] = vessel.time_constants_s * [each.lag_factor for each in servos]
    record["deadband"] = np.radians([each.deadband_deg for each in servos])
    record["backlash"] = np.radians([each.backlash_deg for each in servos])
    record["flow_arms"] = [[vessel.rudder.arm_m, vessel.length_m / 2], [-vessel.fins.arm_m, 0.0]]
    stall_angles = [vessel.rudder.stall_angle_rad, vessel.fins.stall_angle_rad]
    record["stall_angle"] = stall_angles if ship.stall else math.inf
    record["servo_sign"], record["fin_signs"], record["by_hand"] = 1.0, 1.0, math.nan
    record["hull_drag"] = hull.surge_drag_per_m
    record["force_share"] = scenario.waves.as_forces
    if ship.model == "nonlinear":
        forces = np.abs(np.linalg.solve(hull.inverse_mass, hull.control))
        # The rudder's lift is its side force; the fins act about half the beam out.
        lift = np.array([forces[0, RUDDER], forces[1, FIN] / (vessel.beam_m / 2)])
        record["foil_drag"] = _INDUCED_DRAG * lift / hull.surge_mass_kg
        record["nonlinear"], record["surge_coupling"] = hull.nonlinear, hull.surge_coupling
    return record
