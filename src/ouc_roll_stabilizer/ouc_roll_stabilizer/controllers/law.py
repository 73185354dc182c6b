"""What a controller is: what it is given, what it returns, and how its law is run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.lane_filter import LaneFilter
from ouc_roll_stabilizer.blocks.signals import SIGNAL_COUNT
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.synthesis import StateSpace, UniversalController
from vessel_model import Vessel

S = TypeVar("S", bound=StabilizerSettings)
WEIGHTS = (1e-6, 1e6)  # wider than any use, and within what the Riccati solver resolves
# Of the service speed. Lift goes with its square, so is 2% and 9% of what it is there.
NO_LIFT_SHARE, FULL_LIFT_SHARE = 0.15, 0.3
SEA_GRID = np.geomspace(0.06, 7.0, 56)  # times the roll frequency: all waves, 9% apart


@dataclass(frozen=True, eq=False)
class Sea:
    density: Array  # of the observer's innovation on SEA_GRID: (rad/s)^2 per rad/s
    noise_radps: float  # standard deviation of one gyro sample
    has_lasted: bool = False  # longer than a wake or a wave group would


class Servo(NamedTuple):
    """As it was measured."""

    lag_s: float
    delay_s: float
    max_rate_radps: float


class Effect(NamedTuple):
    """What the actuators do to the roll."""

    gains: tuple[float, float]  # the rudder's and the fins', times what the vessel file says
    delay_s: float  # as `loop_delay_s`
    known: tuple[bool, bool] = (False, False)  # whether each has been measured


@dataclass(frozen=True, eq=False)
class Request:
    vessel: Vessel
    settings: StabilizerSettings
    speed_mps: float
    sample_period_s: float
    cause: str = "start"
    stamp_ns: int = 0
    sea: Sea | None = None
    usable: tuple[bool, ...] = (True, True)  # rudder and fins, as far as the monitors know
    extra_fin_lag_s: float = 0.0  # as measured, beyond the vessel file's
    servos: tuple[Servo, ...] = ()  # rudder and fins, once the fins have been seen to work
    may_plan: bool = True  # false once planning has failed or run late
    lift_share: float = 1.0  # what is left of the fins' lift; `design` puts it into `vessel`
    measured: Effect | None = None  # `design` puts its gains into `vessel` too
    frequencies_radps: tuple[float, ...] = ()  # `wave_frequencies`, checked and merged
    controller: str = ""  # the parameter, with `auto` resolved

    def own(self, kind: type[S]) -> S:
        """The settings, as the type that declares one controller's parameters."""
        assert isinstance(self.settings, kind)
        return self.settings

    @property
    def effect(self) -> Effect:
        """The file's and the parameter's, until it has been measured."""
        return self.measured or Effect(gains=(1.0, 1.0), delay_s=self.settings.loop_delay_s)

    @property
    def actuators(self) -> tuple[bool, bool]:
        """Whether rudder and fins may be used: they are fitted, usable and chosen."""
        rudder, fins = self.chosen_actuators
        return rudder and self.usable[0], fins and self.usable[1]

    @property
    def chosen_actuators(self) -> tuple[bool, bool]:
        chosen, (rudder, fins) = self.settings.actuators, self.vessel.fitted
        if chosen == "auto":
            chosen = "both" if self.settings.own_autopilot or not fins else "fins"
        return rudder and chosen != "fins", fins and chosen != "rudder"


class Runner(Protocol):
    """Runs laws of one kind, linear or not: one in each lane, and all lanes in one call."""

    runs: Array  # by lane; the stabilizer sets it, and ignores the other lanes' commands

    def begin(self, lane: int, design: "Design", signals: Array, state: Any) -> None:
        """From the `state` of the law before it, or with None, at rest for this row of signals."""

    def state(self, lane: int) -> Any: ...

    def step(self, step_s: float, signals: Array) -> Array:
        """The (rudder, fin) command of each lane. Equal inputs must give equal commands."""


class LinearRunner(LaneFilter):
    def __init__(self, lanes: int) -> None:
        super().__init__(lanes, SIGNAL_COUNT, 2)

    def begin(self, lane: int, design: "Design", signals: Array, state: Any) -> None:
        self._now[lane] = signals
        self.install(lane, design.law, state)


@dataclass(frozen=True, eq=False)
class Design:
    request: Request
    law: StateSpace  # from `Signals` to (rudder, fin); of a nonlinear law, its small-signal form
    speed_mps: float
    frequencies_radps: tuple[float, ...] = ()
    scheduled: bool = False  # is designed again as speed changes, and keeps its states
    figures: dict[str, float] = field(default_factory=dict)
    runner: Callable[[int], Runner] = LinearRunner  # given the number of lanes
    # It keeps within the limits by itself, so it takes over from one like it with no fade. It is
    # ready for a sea that it has not seen, and leaves it to the monitors to rest in calm water.
    plans: bool = False
    backstop: float | None = None  # if it has one: the share of the free roll that is never unusual

    @property
    def controller(self) -> str:
        return self.request.controller


@dataclass(frozen=True)
class Controller:
    design: Callable[[Request], Design]  # pure; raises InputError with the reason
    settings: type[StabilizerSettings] = StabilizerSettings  # a subclass adds its parameters
    needs_fins: bool = False
    takes_frequencies: bool = False
    follows_sea: bool = False  # is designed again as the observed spectrum changes
    scaled_at_stall: bool = False  # as by the limiter's AGC, for a law that suffers when cut off
    # For `ouc design`: values to compare for each parameter, text for its report's sections,
    # and the form for ideal servos and the paper's autopilot.
    variations: Callable[[Request], dict[str, list[float]]] = lambda request: {}
    remarks: Mapping[str, str] = field(default_factory=dict)
    ideal: Callable[[Request], UniversalController] | None = None
