"""One sample period of hull and servos, for every lane. Compiled, as it is the inner loop."""

import math

from numba import njit

from ouc_common.kernels import COMPILE_OPTIONS
from ouc_common.signals import FIN, HEADING, ROLL, ROLL_RATE, RUDDER, YAW_RATE, Array

# Columns of a state. Those before SWAY are also those of a sensor reading and of a record.
# A foil stands at its servo's angle, plus the slack that backlash leaves.
RUDDER_ANGLE, FIN_ANGLE, SPEED, SWAY, RUDDER_SLACK, FIN_SLACK = range(4, 10)
# The fins' angle and slack are means. The port fin has this much more, and the starboard one less.
FIN_APART, SLACK_APART = 10, 11
FIN_SIDES = (1.0, -1.0)
STATE_SIZE = 12
READING_SIZE = 7
# Columns of a knot: the waves' (sway, roll, yaw), the planned speed, and the heel that list and
# wind would hold; then their rates.
WAVE_ROLL, WAVE_YAW, PLANNED_SPEED, HEEL = 1, 2, 3, 4
KNOT_VALUES = 5
SCRATCH_SHAPE = (3, max(STATE_SIZE, 2 * KNOT_VALUES))
_MAX_SUBSTEP_S = 0.021
CAPSIZED_RAD = math.radians(60)
# Past stall, lift falls to this share of its peak, by this many stall angles.
_STALLED_LIFT, _FULLY_STALLED = 0.6, 2.0


@njit(cache=True, **COMPILE_OPTIONS)
def _between_knots(knots: Array, spacing_s: float, time_s: float, out: Array) -> None:
    """Cubic Hermite interpolation of the values, and its derivative."""
    index = min(int(time_s / spacing_s), len(knots) - 2)
    t = time_s / spacing_s - index
    for i in range(KNOT_VALUES):
        start, rise = knots[index, i], knots[index + 1, i] - knots[index, i]
        slope = knots[index, KNOT_VALUES + i] * spacing_s
        end_slope = knots[index + 1, KNOT_VALUES + i] * spacing_s
        square, cube = 3 * rise - 2 * slope - end_slope, slope + end_slope - 2 * rise
        out[i] = start + t * (slope + t * (square + t * cube))
        out[KNOT_VALUES + i] = (slope + t * (2 * square + 3 * t * cube)) / spacing_s


@njit(cache=True, **COMPILE_OPTIONS)
def lift_rad(attack_rad: float, stall_rad: float) -> float:
    """As the angle of attack that would give this lift to a foil that never stalls."""
    if abs(attack_rad) <= stall_rad:
        return attack_rad
    stalled = min((abs(attack_rad) / stall_rad - 1) / (_FULLY_STALLED - 1), 1.0)
    return math.copysign(stall_rad * (1 - (1 - _STALLED_LIFT) * stalled), attack_rad)


@njit(cache=True, **COMPILE_OPTIONS)
def _foil_rad(ship: Array, x: Array, j: int) -> float:
    """The lift that deflecting a foil adds. That of a centred one is in the hull's damping."""
    across_mps = ship["flow_arms"][j, 0] * x[ROLL_RATE] + ship["flow_arms"][j, 1] * x[YAW_RATE]
    flow_rad, stall_rad = math.atan2(across_mps, abs(x[SPEED])), ship["stall_angle"][j]
    angle_rad = x[RUDDER_ANGLE + j] + x[RUDDER_SLACK + j]
    lift = lift_rad(angle_rad + flow_rad, stall_rad)
    if j == FIN and ship["apart"]:  # one may stall while the other does not
        apart_rad = x[FIN_APART] + x[SLACK_APART]
        lift = 0.0
        for i, side in enumerate(FIN_SIDES):
            own_rad = ship["fin_signs"][i] * (angle_rad + side * apart_rad)
            lift += lift_rad(own_rad + flow_rad, stall_rad) / 2
    return lift - lift_rad(flow_rad, stall_rad)


@njit(cache=True, **COMPILE_OPTIONS)
def _servo_rates(
    ship: Array,
    j: int,
    angle: float,
    slack: float,
    command: float,
    by_hand: float,
    max_rate: float,
    step_s: float,
) -> tuple[float, float]:
    """Of its angle, and of its slack."""
    limit, lag_s, play = ship["max_angle"][j], ship["time_constant"][j], ship["backlash"][j] / 2
    wanted = ship["servo_sign"][j] * command if math.isnan(by_hand) else by_hand
    gap = min(max(wanted, -limit), limit) - angle
    gap -= min(max(gap, -ship["deadband"][j]), ship["deadband"][j])
    rate = gap / step_s * (-math.expm1(-step_s / lag_s) if lag_s > 0 else 1.0)
    rate = min(max(rate, -max_rate), max_rate)
    return rate, (min(max(slack - rate * step_s, -play), play) - slack) / step_s


@njit(cache=True, **COMPILE_OPTIONS)
def _actuator_rates(ship: Array, x: Array, commands: Array, step_s: float, rates: Array) -> None:
    rates[FIN_APART] = rates[SLACK_APART] = 0.0
    for j in range(2):
        angle, slack = x[RUDDER_ANGLE + j], x[RUDDER_SLACK + j]
        rates[RUDDER_ANGLE + j], rates[RUDDER_SLACK + j] = _servo_rates(
            ship, j, angle, slack, commands[j], ship["by_hand"][j], ship["max_rate"][j], step_s
        )
    if ship["apart"]:
        rates[FIN_ANGLE] = rates[FIN_SLACK] = 0.0
        for i, side in enumerate(FIN_SIDES):
            angle, slack = x[FIN_ANGLE] + side * x[FIN_APART], x[FIN_SLACK] + side * x[SLACK_APART]
            by_hand, most = ship["fins_by_hand"][i], ship["fin_rates"][i]
            rate, slip = _servo_rates(ship, FIN, angle, slack, commands[FIN], by_hand, most, step_s)
            rates[FIN_ANGLE] += rate / 2
            rates[FIN_SLACK] += slip / 2
            rates[FIN_APART] += side * rate / 2
            rates[SLACK_APART] += side * slip / 2


@njit(cache=True, **COMPILE_OPTIONS)
def hull_rates(ship: Array, x: Array, outside: Array, rates: Array) -> None:
    """Fills in the rates of all states but the actuator angles."""
    u, v, p, r, phi = x[SPEED], x[SWAY], x[ROLL_RATE], x[YAW_RATE], x[ROLL]
    rudder, fin = _foil_rad(ship, x, RUDDER), _foil_rad(ship, x, FIN)
    # In the order of vessel_model.vessel.NONLINEAR_TERMS.
    products = (
        *(v * abs(v), r * abs(r), v * abs(r), r * abs(v)),
        *(phi * abs(u * v), phi * abs(u * r), p * abs(p), phi**3),
    )
    states = (phi, p, x[HEADING], r, v)
    linear, control = ship["linear"], ship["control"]
    flow = abs(u)  # astern, the hull damps as it does ahead, and a foil's lift changes its sign
    for row, target in enumerate((SWAY, ROLL_RATE, YAW_RATE)):
        total = u * flow * (control[row, 0] * rudder + control[row, 1] * fin)
        total += ship["force_share"] * outside[row] - linear[0, row, ROLL] * outside[HEEL]
        for i in range(len(products)):
            total += ship["nonlinear"][row, i] * products[i]
        for i in range(5):
            by_flow = flow * (linear[1, row, i] + flow * linear[2, row, i])
            total += (linear[0, row, i] + by_flow) * states[i]
        rates[target] = total
    rates[ROLL], rates[HEADING] = p, r
    # Thrust is what would keep the planned speed in calm water.
    drag = ship["foil_drag"][0] * x[RUDDER_ANGLE] ** 2
    drag += ship["foil_drag"][1] * (x[FIN_ANGLE] ** 2 + x[FIN_APART] ** 2)
    thrust = -(ship["astern"] ** 2) if ship["astern"] else outside[PLANNED_SPEED] ** 2
    loss = ship["hull_drag"] * (u * flow - thrust) + drag * u * flow
    rates[SPEED] = outside[KNOT_VALUES + PLANNED_SPEED] - loss + ship["surge_coupling"] * v * r


@njit(cache=True, **COMPILE_OPTIONS)
def advance(
    ships: Array,
    states: Array,
    commands: Array,
    knots: Array,
    spacing_s: float,
    time_s: float,
    step_s: float,
    truth: Array,
    scratch: Array,
) -> None:
    """Moves `states` on by the midpoint rule, and writes the motion with waves to `truth`."""
    substeps = math.ceil(step_s / _MAX_SUBSTEP_S)
    h = step_s / substeps
    outside, rates, middle = scratch[0], scratch[1], scratch[2]
    for lane in range(len(ships)):
        ship, x = ships[lane], states[lane]
        for substep in range(substeps):
            if not abs(x[ROLL]) < CAPSIZED_RAD:
                break  # left as it is, for the caller to find
            _actuator_rates(ship, x, commands[lane], h, rates)
            _between_knots(knots[lane], spacing_s, time_s + substep * h, outside)
            hull_rates(ship, x, outside, rates)
            for i in range(STATE_SIZE):
                middle[i] = x[i] + h / 2 * rates[i]
            _between_knots(knots[lane], spacing_s, time_s + (substep + 0.5) * h, outside)
            hull_rates(ship, middle, outside, rates)
            for i in range(STATE_SIZE):
                x[i] += h * rates[i]
        for i in range(READING_SIZE):
            truth[lane, i] = x[i]
        if ship["force_share"] == 1:
            continue
        _between_knots(knots[lane], spacing_s, time_s + step_s, outside)
        for angle, wave in ((ROLL, WAVE_ROLL), (HEADING, WAVE_YAW)):
            truth[lane, angle] += (1 - ship["force_share"]) * outside[wave]
            truth[lane, angle + 1] += (1 - ship["force_share"]) * outside[KNOT_VALUES + wave]
