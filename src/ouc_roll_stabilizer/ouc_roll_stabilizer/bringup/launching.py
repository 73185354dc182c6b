"""Turns a plan into actions for ROS's `launch`. All that can be decided without it is elsewhere."""

import atexit
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from socket import socket
from typing import Any
from weakref import WeakKeyDictionary

from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    SetLaunchConfiguration,
    Shutdown,
)
from launch.logging import get_logger
from launch.substitutions import LaunchConfiguration, TextSubstitution
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.actions import Node

from launch import Event, EventHandler, LaunchContext, LaunchDescription
from ouc_common.errors import InputError, RunError
from ouc_common.lifeline import FIRST_START, RESTART, START_VARIABLE
from ouc_roll_stabilizer.blocks.claims import claim_ship
from ouc_roll_stabilizer.bringup.environment import NODE_ENVIRONMENT
from ouc_roll_stabilizer.bringup.graph import RESTART_AFTER_S, SIMULATOR, STOP_WITHIN_S
from ouc_roll_stabilizer.bringup.launch_arguments import GIVEN_KEY, Scope, given_so_far
from ouc_roll_stabilizer.bringup.launch_plans import NAMESPACE_KEY, PARAMETERS_KEY, REMAPS_KEY, Plan
from ouc_roll_stabilizer.bringup.run_folder import run_folder


@dataclass
class _Launch:
    """What our includes in one launch know of each other."""

    claims: set[str] = field(default_factory=set)
    locks: list[socket] = field(default_factory=list)  # against other launches
    refused: bool = False

    def admit(self, plan: Plan, environment: Mapping[str, str]) -> None:
        options = plan.graph.options
        claims = {f"the namespace {options.place.namespace}"}
        if plan.bag:
            claims.add(f"the bag {plan.bag.resolve()}")
        if options.helm:
            claims.add(f"the helm panel's port {options.helm.settings.port}")
        if shared := claims & self.claims:
            raise InputError(f"two ships in this launch have {min(shared)}; give each its own")
        self.claims |= claims
        self.locks.append(claim_ship(options.place.namespace, environment))


class _Checked(Event):
    name = "ouc_roll_stabilizer.Checked"


_LAUNCHES: "WeakKeyDictionary[LaunchContext, _Launch]" = WeakKeyDictionary()


def describe(arguments: Mapping[str, str], make_plan: Callable[[Scope], Plan]) -> LaunchDescription:
    """`arguments` holds the description of each."""

    def prepare(context: LaunchContext) -> list[Any]:
        scope, launch = _scope(context, description), _LAUNCHES.setdefault(context, _Launch())
        try:
            plan = make_plan(scope)
            launch.admit(plan, context.environment)
        except Exception:
            launch.refused = True
            raise
        for warning in plan.graph.parameters.warnings:
            get_logger("ouc").warning(warning)
        context.launch_configurations[GIVEN_KEY] = given_so_far(scope)
        return _once_all_are_checked(context, launch, plan)

    declared = [
        DeclareLaunchArgument(name, default_value="", description=text)
        for name, text in arguments.items()
    ]
    # In a group, our defaults cannot become those of whatever the parent includes next.
    description = LaunchDescription([OpaqueFunction(function=prepare), GroupAction(declared)])
    return description


def _once_all_are_checked(context: LaunchContext, launch: _Launch, plan: Plan) -> list[Any]:
    """An event is handled after the rest of the launch file, where a second ship may be refused."""
    # The plan has taken these in, and launch_ros would add them again.
    taken = (NAMESPACE_KEY, REMAPS_KEY, PARAMETERS_KEY)
    configurations = {k: v for k, v in context.launch_configurations.items() if k not in taken}
    environment, event = dict(context.environment), _Checked()

    def start(context: LaunchContext) -> list[Any]:
        context.launch_configurations.clear()
        context.launch_configurations.update(configurations)
        return [] if launch.refused else _actions(plan, environment)

    in_scope = GroupAction([OpaqueFunction(function=start)])
    handler = EventHandler(matcher=lambda each: each is event, entities=[in_scope])
    return [RegisterEventHandler(handler), EmitEvent(event=event)]


def _actions(plan: Plan, environment: dict[str, str]) -> list[Any]:
    cleanup = ExitStack()
    atexit.register(cleanup.close)
    folder = cleanup.enter_context(run_folder())

    def prepare_restart(event: Any, _: LaunchContext) -> None:
        """`launch` respawns a process with the very environment that its event holds."""
        event.env[START_VARIABLE] = RESTART
        plan.graph.processes(folder)

    shared = {"env": environment | NODE_ENVIRONMENT, "output": "both"}
    ours = environment | NODE_ENVIRONMENT | {START_VARIABLE: FIRST_START}
    lasting = {"respawn": True, "respawn_delay": RESTART_AFTER_S, "on_exit": prepare_restart}
    actions = [
        Node(
            package=spec.package,
            executable=spec.executable,
            arguments=list(spec.arguments),
            sigterm_timeout=str(STOP_WITHIN_S),
            **shared | {"env": {**ours, **spec.secrets}},
            **({"on_exit": _end_launch} if spec.executable == SIMULATOR else lasting),
        )
        for spec in plan.graph.processes(folder)
    ]
    if helm := plan.graph.options.helm:
        print(helm.invitation(), file=sys.stderr, flush=True)
    if plan.recorder:
        actions.append(ExecuteProcess(cmd=list(plan.recorder), **shared))
    if plan.player:
        actions.append(ExecuteProcess(cmd=list(plan.player), on_exit=_end_launch, **shared))
    return actions


def _end_launch(event: Any, context: LaunchContext) -> list[Any]:
    if context.is_shutdown:
        return []
    if event.returncode:  # only an exception makes `launch` exit non-zero
        raise RunError(f"{event.process_name} ended with status {event.returncode}")
    return [Shutdown()]


def _scope(context: LaunchContext, ours: LaunchDescription) -> Scope:
    def text(value: Any) -> str:
        return perform_substitutions(context, normalize_to_list_of_substitutions(value))

    def arguments_of(include: IncludeLaunchDescription) -> dict[str, list[Any]]:
        pairs = include.launch_arguments
        return {text(name): normalize_to_list_of_substitutions(value) for name, value in pairs}

    def passes_on(name: str, parts: list[Any]) -> bool:
        is_variable = len(parts) == 1 and isinstance(parts[0], LaunchConfiguration)
        return is_variable and text(parts[0].variable_name) == name

    around = list(_entities_around())
    includes = [each for each in around if isinstance(each, IncludeLaunchDescription)]
    own = arguments_of(includes[0]) if includes and ours in includes[0].get_sub_entities() else {}
    # `ros2 launch` includes the file that it is given, with the command line's arguments.
    command_line = arguments_of(includes.pop()) if len(includes) > 1 else {}
    kinds = (DeclareLaunchArgument, SetLaunchConfiguration)
    bodies = [each.entities for each in around if isinstance(each, LaunchDescription)]
    bodies += [each.get_sub_entities() for each in around if isinstance(each, GroupAction)]
    return Scope(
        dict(context.launch_configurations),
        given=set(own),
        written_out={n for n, v in own.items() if all(isinstance(p, TextSubstitution) for p in v)},
        set_by_includes={
            name
            for include in includes
            for name, parts in arguments_of(include).items()
            if not passes_on(name, parts)
        },
        command_line=set(command_line),
        declared={text(each.name) for body in bodies for each in body if isinstance(each, kinds)},
        environment=dict(context.environment),
    )


def _entities_around() -> Iterator[Any]:
    """The context cannot tell an argument from an inherited value, but `launch` visits its
    entities by recursion, so the includes are on the stack, innermost first."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_code.co_name == "visit_all_entities_and_collect_futures":
            yield frame.f_locals.get("entity")
