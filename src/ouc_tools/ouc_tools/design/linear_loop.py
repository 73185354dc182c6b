"""A law on the linear ship, sampled as it runs: with hold, servo lag and delay."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ouc_common.signals import ROLL, Array
from ouc_roll_stabilizer.blocks.signals import ANGLES, COLUMN, MOTION
from ouc_roll_stabilizer.controllers.law import Design
from ouc_roll_stabilizer.controllers.observer import hull_model
from ouc_roll_stabilizer.controllers.paper import PaperSettings, roll_problem
from ouc_roll_stabilizer.controllers.sensitivity import frequency_grid
from ouc_roll_stabilizer.synthesis.state_space import StateSpace, discretise, series
from vessel_model import Vessel
from vessel_model.vessel import WITHOUT_HEADING

_MARGIN_POINTS = 900
_GAIN_STEP, _GAIN_STEPS = 1.05, 48  # out to a factor of ten
_STABLE_BELOW_PER_S = 1e-7
_GONE_IN_A_SAMPLE = math.exp(-math.pi)  # faster poles than this are the delay's


def _sampled(system: StateSpace, period_s: float) -> StateSpace:
    """x[k + 1] = a x[k] + b u[k], as `LaneFilter` runs it."""
    phi, before, now = discretise(system, period_s)
    return StateSpace(phi, phi @ now + before, system.c, system.c @ now + system.d)


def _delay(samples: float) -> StateSpace:
    """Of two signals, linear between samples as in the simulator."""
    whole = int(samples)
    taps = np.zeros((1, whole + 2))
    taps[0, whole:] = whole + 1 - samples, samples - whole
    parts = np.eye(whole + 1, k=-1), np.eye(whole + 1, 1), taps[:, 1:], taps[:, :1]
    return StateSpace(*(np.kron(np.eye(2), each) for each in parts))


@dataclass(frozen=True, eq=False)
class LinearLoop:
    """`ship` may differ from the vessel that the design was made for."""

    design: Design
    ship: Vessel
    steered: bool = True  # if not, even a law that reads heading meets no autopilot

    @property
    def reads_heading(self) -> bool:
        law = self.design.law
        return self.steered and bool(np.vstack([law.b, law.d])[:, COLUMN.heading_error].any())

    @property
    def _period_s(self) -> float:
        return self.design.request.sample_period_s

    @cached_property
    def _hull(self) -> StateSpace:
        """From angles to motion. A law that reads heading assumes the paper's autopilot."""
        speed_mps = self.design.speed_mps
        if self.reads_heading:
            problem = roll_problem(self.ship, speed_mps, self.design.request.own(PaperSettings))
            a, b, c = problem.a, problem.b, np.eye(4, 6)
        else:
            (a, b), c = hull_model(self.ship, speed_mps), np.eye(4, 5)[:, WITHOUT_HEADING]
        return _sampled(StateSpace(a, b, c, np.zeros((4, 2))), self._period_s)

    @cached_property
    def _controller(self) -> StateSpace:
        """From measured motion to the actuators' angles, which the law also reads."""
        law = _sampled(self.design.law, self._period_s)
        keep = np.exp(-self._period_s / np.maximum(self.ship.time_constants_s, 1e-9))
        take = np.diag((1 - keep) * self.ship.fitted)
        a = np.block(
            [[law.a, law.b[:, ANGLES]], [take @ law.c, np.diag(keep) + take @ law.d[:, ANGLES]]]
        )
        b = np.vstack([law.b[:, MOTION], take @ law.d[:, MOTION]])
        return StateSpace(a, b, np.eye(len(a))[-2:], np.zeros((2, 4)))

    def _paths(self, frequencies_radps: Array) -> tuple[Array, Array]:
        """From true motion to angles, and back."""
        z = np.exp(1j * frequencies_radps * self._period_s)[:, None, None]
        controller, hull = (
            each.c @ np.linalg.solve(z * np.eye(len(each.a)) - each.a, each.b[None]) + each.d
            for each in (self._controller, self._hull)
        )
        late = np.exp(-1j * frequencies_radps * self.design.request.settings.loop_delay_s)
        return controller * late[:, None, None], hull

    def response(self, frequencies_radps: Array) -> tuple[Array, Array]:
        """Amplitudes per unit of wave roll: the roll left, and the (rudder, fin) angles."""
        controller, hull = self._paths(frequencies_radps)
        asked = controller[:, :, :1] + 1j * frequencies_radps[:, None, None] * controller[:, :, 1:2]
        angles = np.linalg.solve(np.eye(2) - controller @ hull, asked)
        return np.abs(1 + (hull @ angles)[:, ROLL, 0]), np.abs(angles[:, :, 0])

    def sensitivity(self) -> tuple[Array, Array]:
        """Frequencies up to Nyquist's, and the roll left at each."""
        frequencies = frequency_grid(self.ship, self._period_s)
        return frequencies, self.response(frequencies)[0]

    @cached_property
    def _open(self) -> StateSpace:
        samples = self.design.request.settings.loop_delay_s / self._period_s
        return series(self._controller, _delay(samples), self._hull)

    def poles(self, lift: float = 1.0) -> Array:
        """In 1/s, with the lift of both actuators multiplied. Those of the delay are left out."""
        loop = self._open
        roots = np.linalg.eigvals(loop.a + lift * loop.b @ loop.c).astype(complex)
        return np.asarray(np.log(roots[np.abs(roots) > _GONE_IN_A_SAMPLE]) / self._period_s)

    def stable(self, lift: float = 1.0) -> bool:
        return bool(self.poles(lift).real.max() < _STABLE_BELOW_PER_S)

    def lift_margins(self) -> tuple[float | None, float | None]:
        """The least and most lift that is stable. None is past a factor of ten."""
        factors = _GAIN_STEP ** np.arange(1, _GAIN_STEPS + 1)
        return self._last_stable(1 / factors), self._last_stable(factors)

    def _last_stable(self, lifts: Iterable[float]) -> float | None:
        last = 1.0
        for lift in lifts:
            if not self.stable(lift):
                return last
            last = float(lift)
        return None

    def phase_margins(self) -> tuple[float | None, float | None]:
        """Phase in degrees, and added delay in seconds. None if the loop's gain is never one."""
        frequencies = frequency_grid(self.ship, self._period_s, _MARGIN_POINTS)
        controller, hull = self._paths(frequencies)
        loci = np.linalg.eigvals(controller @ hull)
        loci = np.take_along_axis(loci, np.argsort(np.abs(loci), axis=1), axis=1)
        rows, columns = np.nonzero(np.diff(np.abs(loci) > 1, axis=0))
        if not len(rows):
            return None, None
        phases = np.angle(loci[rows, columns])  # the feedback is positive: the danger is at +1
        delay_s = float((phases % math.tau / frequencies[rows]).min())
        return math.degrees(np.abs(phases).min()), delay_s
