"""One sample period of hull and servos, for every lane. Compiled, as it is the inner loop."""

import math

from numba import njit

from ouc_common.kernels import COMPILE_OPTIONS
from ouc_common.signals import HEADING, ROLL, ROLL_RATE, YAW_RATE, Array

# Columns of a state. All but SWAY are also those of a sensor reading and of a record.
RUDDER_ANGLE, FIN_ANGLE, SPEED, SWAY = range(4, 8)
STATE_SIZE = 8
READING_SIZE = 7
# Columns of a knot: the waves' (sway, roll, yaw) and the planned speed, then their rates.
WAVE_ROLL, WAVE_YAW, PLANNED_SPEED = 1, 2, 3
KNOT_VALUES = 4
SCRATCH_SHAPE = (3, max(STATE_SIZE, 2 * KNOT_VALUES))
_MAX_SUBSTEP_S = 0.021
CAPSIZED_RAD = math.radians(60)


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
def hull_rates(ship: Array, x: Array, outside: Array, rates: Array) -> None:
    """Fills in the rates of all states but the actuator angles."""
    u, v, p, r, phi = x[SPEED], x[SWAY], x[ROLL_RATE], x[YAW_RATE], x[ROLL]
    stall = ship["stall_angle"]
    rudder = min(max(x[RUDDER_ANGLE], -stall[0]), stall[0])
    fin = min(max(x[FIN_ANGLE], -stall[1]), stall[1])
    # In the order of vessel_model.vessel.NONLINEAR_TERMS.
    products = (
        *(v * abs(v), r * abs(r), v * abs(r), r * abs(v)),
        *(phi * abs(u * v), phi * abs(u * r), p * abs(p), phi**3),
    )
    states = (phi, p, x[HEADING], r, v)
    linear, control = ship["linear"], ship["control"]
    for row, target in enumerate((SWAY, ROLL_RATE, YAW_RATE)):
        total = u * u * (control[row, 0] * rudder + control[row, 1] * fin)
        total += ship["steady"][row] + ship["force_share"] * outside[row]
        for i in range(len(products)):
            total += ship["nonlinear"][row, i] * products[i]
        for i in range(5):
            total += (linear[0, row, i] + u * (linear[1, row, i] + u * linear[2, row, i])) * states[
                i
            ]
        rates[target] = total
    rates[ROLL], rates[HEADING] = p, r
    # Thrust is what would keep the planned speed in calm water.
    drag = ship["foil_drag"][0] * x[RUDDER_ANGLE] ** 2 + ship["foil_drag"][1] * x[FIN_ANGLE] ** 2
    loss = ship["hull_drag"] * (u * abs(u) - outside[PLANNED_SPEED] ** 2) + drag * u * abs(u)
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
            for j in range(2):
                limit, lag_s = ship["max_angle"][j], ship["time_constant"][j]
                wanted = ship["by_hand"][j]
                if math.isnan(wanted):
                    wanted = ship["servo_sign"][j] * commands[lane, j]
                gap = min(max(wanted, -limit), limit) - x[RUDDER_ANGLE + j]
                rate = gap / h * (-math.expm1(-h / lag_s) if lag_s > 0 else 1.0)
                rates[RUDDER_ANGLE + j] = min(max(rate, -ship["max_rate"][j]), ship["max_rate"][j])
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


@njit(cache=True, **COMPILE_OPTIONS)
def sense(truth: Array, past: Array, index: int, delays: Array, reading: Array) -> None:
    """Adds the truth to the errors in `reading`. The IMU's is `delays` samples old.

    `past` is a ring buffer.
    """
    length = past.shape[1]
    for lane in range(len(truth)):
        whole = int(delays[lane])
        part, newest = delays[lane] - whole, index % length
        later = newest - whole  # a negative index wraps round
        for i in range(READING_SIZE):
            value = truth[lane, i]
            if i < RUDDER_ANGLE:
                past[lane, newest, i] = value
                value = past[lane, later, i]
                value += part * (past[lane, later - 1, i] - value)
            reading[lane, i] += value
