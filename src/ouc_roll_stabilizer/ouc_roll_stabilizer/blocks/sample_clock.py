"""Turns IMU stamps into time steps."""

NOMINAL_PERIOD_S = 0.02  # assumed until the stamps have shown the rate
MAX_STEP_S = 0.5  # the default `imu_timeout_s`: a longer step is a gap
_SMOOTHING = 0.02  # a mean over 50 samples, which jitter and loss hardly move
_STUCK_AFTER = 25  # equal stamps in a row: MAX_STEP_S at the nominal rate


class SampleClock:
    """A first, repeated or earlier stamp is a step of zero; a jump ahead is one period.

    Stamps that stay stuck give way to arrival times, so that the steering goes on.
    """

    def __init__(self) -> None:
        self.stamp_ns: int | None = None
        self.period_s = NOMINAL_PERIOD_S
        self.jumped = False  # the last stamp was the first, or far from the one before it
        self._steps = self._repeats = 0
        self._arrived_s = 0.0

    @property
    def stuck(self) -> bool:
        return self._repeats > _STUCK_AFTER

    def advance(self, stamp_ns: int, arrived_s: float = 0.0) -> float:
        previous, self.stamp_ns = self.stamp_ns, stamp_ns
        waited_s, self._arrived_s = arrived_s - self._arrived_s, arrived_s
        step_s = 0.0 if previous is None else (stamp_ns - previous) * 1e-9
        self.jumped = previous is None or abs(step_s) > MAX_STEP_S
        if stamp_ns == previous:
            self._repeats += 1
            step_s = min(waited_s, MAX_STEP_S) if self.stuck else 0.0
        else:
            self._repeats = 0
        if step_s <= 0:
            return 0.0
        if self.jumped:
            return self.period_s
        self._steps += 1
        self.period_s += max(_SMOOTHING, 1 / self._steps) * (step_s - self.period_s)
        return step_s
