"""The registry of controllers. docs/architecture.md says how to add one."""

from dataclasses import make_dataclass, replace
from functools import cache, lru_cache
from typing import Any

from ouc_common.errors import InputError
from ouc_common.settings import setting
from ouc_common.signals import FIN, RUDDER
from ouc_roll_stabilizer.controllers import adaptive, baselines, lqg, paper, pid, predictive
from ouc_roll_stabilizer.controllers.frequencies import checked_frequencies
from ouc_roll_stabilizer.controllers.law import Controller, Design, Request
from ouc_roll_stabilizer.settings import StabilizerSettings, live
from vessel_model import Vessel

DEFAULT = "auto"
_WITH_FINS, _WITHOUT_FINS = "predictive", "adaptive"
_MEASURED_LIFT_SHARE = 0.2  # by which a measured lift may still be wrong
CONTROLLERS: dict[str, Controller] = {
    "predictive": predictive.CONTROLLER,
    "adaptive": adaptive.CONTROLLER,
    "paper": paper.CONTROLLER,
    "pid": pid.CONTROLLER,
    "lqg": lqg.CONTROLLER,
    "lqr": baselines.LQR,
    "loop_shaping": baselines.LOOP_SHAPING,
    "none": baselines.NONE,
}


def choices() -> tuple[str, ...]:
    return DEFAULT, *CONTROLLERS


def chosen(given: StabilizerSettings, vessel: Vessel) -> str:
    """The name of the controller that these settings mean on this vessel."""
    if given.controller != DEFAULT:
        return given.controller
    return _WITH_FINS if vessel.fins.fitted else _WITHOUT_FINS


def settings(**values: Any) -> StabilizerSettings:
    """The stabilizer's parameters and every controller's, since it can switch under way."""
    owners: Any = tuple((name, each.settings) for name, each in CONTROLLERS.items())
    return _joined(owners)(**values)


@cache
def _joined(owners: tuple[tuple[str, Any], ...]) -> Any:
    declared, kinds = dict(StabilizerSettings.declarations()), dict(owners)
    text = f"The control law. `{DEFAULT}` is `{_WITH_FINS}`, or with no fins `{_WITHOUT_FINS}`."
    own = {"controller": live(DEFAULT, text, choices=choices())}
    for _, kind in owners:
        owner = ", ".join(name for name, each in owners if each is kind)
        for name, each in kind.declarations().items():
            if name not in declared:
                own[name] = setting(**vars(each) | {"description": f"{owner}: {each.description}"})
            if declared.setdefault(name, each) is not each:
                raise TypeError(f"two controllers declare the parameter {name}")
    bases = sorted(dict.fromkeys(kinds.values()), key=lambda kind: len(kind.__mro__))[::-1]
    fields = [(name, Any, each) for name, each in own.items()]
    return make_dataclass("AllSettings", fields, bases=tuple(bases), frozen=True)


@lru_cache(maxsize=64)  # models are kept by their vessel's identity
def _with_lifts(vessel: Vessel, *, rudder: float, fins: float, are_measured: bool) -> Vessel:
    """A lift that was measured is known, however unsure the file was."""
    unsure = vessel.uncertainty
    if are_measured:
        unsure = replace(unsure, lift_share=min(unsure.lift_share, _MEASURED_LIFT_SHARE))
    return replace(vessel.changed(rudder_lift=rudder, fin_lift=fins), uncertainty=unsure)


def design(request: Request) -> Design:
    """A pure function, safe on another thread. Raises InputError with the reason."""
    given, name = request.settings, chosen(request.settings, request.vessel)
    if CONTROLLERS[name].needs_fins and not request.vessel.fins.fitted:
        raise InputError(f"controller: {name} needs fins, and {request.vessel.name} has none")
    frequencies = checked_frequencies(
        given.wave_frequencies, request.sample_period_s, given.merge_within
    )
    vessel = request.vessel.within_stall if given.avoid_stall else request.vessel
    if request.measured or request.lift_share < 1:
        gains, _, known = request.effect
        vessel = _with_lifts(
            vessel,
            rudder=gains[RUDDER],
            fins=gains[FIN] * request.lift_share,
            are_measured=known[FIN if request.actuators[FIN] else RUDDER],
        )
    request = replace(request, vessel=vessel, frequencies_radps=frequencies, controller=name)
    return CONTROLLERS[name].design(request)
