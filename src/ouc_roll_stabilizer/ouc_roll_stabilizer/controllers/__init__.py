"""The registry of controllers. docs/architecture.md says how to add one."""

from dataclasses import make_dataclass, replace
from functools import cache
from typing import Any

from ouc_common.errors import InputError
from ouc_roll_stabilizer.controllers import adaptive, baselines, lqg, paper, pid
from ouc_roll_stabilizer.controllers.frequencies import checked_frequencies
from ouc_roll_stabilizer.controllers.law import Controller, Design, Request
from ouc_roll_stabilizer.settings import StabilizerSettings, live

DEFAULT = "adaptive"
CONTROLLERS: dict[str, Controller] = {
    "adaptive": adaptive.CONTROLLER,
    "paper": paper.CONTROLLER,
    "pid": pid.CONTROLLER,
    "lqg": lqg.CONTROLLER,
    "lqr": baselines.LQR,
    "loop_shaping": baselines.LOOP_SHAPING,
    "none": baselines.NONE,
}


def settings(**values: Any) -> StabilizerSettings:
    """The stabilizer's parameters and every controller's, since it can switch under way."""
    kinds: dict[Any, None] = dict.fromkeys(each.settings for each in CONTROLLERS.values())
    return _joined(tuple(CONTROLLERS), tuple(kinds))(**values)


@cache
def _joined(names: tuple[str, ...], kinds: tuple[Any, ...]) -> Any:
    declared: dict[str, object] = {}
    for name, declaration in (pair for kind in kinds for pair in kind.declarations().items()):
        if declared.setdefault(name, declaration) is not declaration:
            raise TypeError(f"two controllers declare the parameter {name}")
    leaves = [kind for kind in kinds if sum(issubclass(other, kind) for other in kinds) == 1]
    choice = ("controller", str, live(DEFAULT, "The control law.", choices=names))
    return make_dataclass("AllSettings", [choice], bases=tuple(leaves[::-1]), frozen=True)


def design(request: Request) -> Design:
    """A pure function, safe on another thread. Raises InputError with the reason."""
    given, name = request.settings, request.settings.controller
    if CONTROLLERS[name].needs_fins and not request.vessel.fins.fitted:
        raise InputError(f"controller: {name} needs fins, and {request.vessel.name} has none")
    frequencies = checked_frequencies(
        given.wave_frequencies, request.sample_period_s, given.merge_within
    )
    return CONTROLLERS[name].design(replace(request, frequencies_radps=frequencies))
