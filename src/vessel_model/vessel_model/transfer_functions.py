"""One state-space model from transfer functions, such as the paper's."""

import numpy as np
from scipy.linalg import block_diag, null_space, solve_continuous_lyapunov

from ouc_common.errors import InputError
from ouc_common.signals import Array
from vessel_model.vessel import WITHOUT_HEADING

Ratio = tuple[Array, Array]  # numerator and denominator, highest power first
_WORST_FIT = 0.2


def state_space_from(ratios: dict[tuple[int, int], Ratio]) -> tuple[Array, Array]:
    """The five-state model nearest to these functions, from (rudder, fin) to (roll, yaw rate).

    Rounded functions share no exact realisation, so this is a balanced truncation. Its fifth
    state is whatever completes the dynamics, and is not the sway velocity.
    """
    blocks, columns, rows = [], [], []
    for (output, actuator), (numerator, denominator) in ratios.items():
        order = len(denominator) - 1
        blocks.append(np.vstack([-denominator[1:] / denominator[0], np.eye(order - 1, order)]))
        columns.append(np.outer(np.eye(order)[0], np.eye(2)[actuator]))
        padded = np.concatenate([np.zeros(order - len(numerator)), numerator]) / denominator[0]
        rows.append(np.outer(np.eye(2)[output], padded))
    whole = block_diag(*blocks), np.vstack(columns), np.hstack(rows)
    poles = np.linalg.eigvals(whole[0])
    if poles.real.max() >= 0:
        raise InputError(
            "describe an unstable ship: apart from heading's 0, a pole is not negative"
        )
    frequencies = np.abs(poles[np.argmax(poles.imag)]) * np.geomspace(0.1, 3, 60)
    given = _response(*whole, frequencies)
    sizes = np.maximum(np.abs(given).max(axis=(0, 2)), 1e-30)
    a, b = _in_our_states(*_truncated(whole[0], whole[1], whole[2] / sizes[:, None]), sizes)
    kept = np.ix_(WITHOUT_HEADING, WITHOUT_HEADING)
    errors = np.abs(_response(a[kept], b[WITHOUT_HEADING], np.eye(4)[[0, 2]], frequencies) - given)
    if (worst := (errors.max(axis=(0, 2)) / sizes).max()) > _WORST_FIT:
        raise InputError(f"fit no one ship of five states: the nearest is {worst:.0%} off")
    return a, b


def _response(a: Array, b: Array, c: Array, frequencies_radps: Array) -> Array:
    pencils = 1j * frequencies_radps[:, None, None] * np.eye(len(a)) - a
    return c @ np.linalg.solve(pencils, np.broadcast_to(b, (len(pencils), *b.shape)))


def _truncated(a: Array, b: Array, c: Array) -> tuple[Array, Array, Array]:
    def root(gramian: Array) -> Array:
        values, vectors = np.linalg.eigh(gramian)
        return vectors * np.sqrt(np.maximum(values, 0))

    reach, sight = (root(solve_continuous_lyapunov(m, -n @ n.T)) for m, n in ((a, b), (a.T, c.T)))
    left, values, right = np.linalg.svd(sight.T @ reach)
    order = min(int(np.sum(values > 1e-6 * values[0])), 4 if c[1].any() else 2)
    scale = values[:order] ** -0.5
    into, back = (sight @ left[:, :order] * scale).T, reach @ right[:order].T * scale
    return into @ a @ back, into @ b, c @ back


def _in_our_states(a: Array, b: Array, c: Array, sizes: Array) -> tuple[Array, Array]:
    roll, yaw_rate = c * sizes[:, None]
    rows = [roll, roll @ a, yaw_rate][: len(a)]
    if len(a) == 4:  # a slow motion apart from the yaw rate, which the roll mode does not enter
        values, vectors = np.linalg.eig(a.T)
        slow = vectors[:, np.argsort(np.abs(values.imag))[:2]]
        span = np.linalg.svd(np.hstack([slow.real, slow.imag]))[0][:, :2]
        rows.append(span @ null_space((yaw_rate @ span)[None])[:, 0])
    if len(a) < 2 or np.linalg.cond(rows / np.linalg.norm(rows, axis=1)[:, None]) > 1e8:
        raise InputError("do not hold a roll oscillation")
    change, places = np.array(rows), WITHOUT_HEADING[: len(a)]
    full_a, full_b = -np.eye(5), np.zeros((5, 2))
    full_a[np.ix_(places, places)], full_b[places] = change @ a @ np.linalg.inv(change), change @ b
    full_a[0], full_a[2], full_b[0] = np.eye(5)[1], np.eye(5)[3], 0.0
    return full_a, full_b
