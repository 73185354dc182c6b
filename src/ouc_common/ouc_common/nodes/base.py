"""A node with declared settings, a heartbeat on /diagnostics, and no ROS timers.

Timers follow ROS time, which can stall or jump. The spin loop calls `poll` with the
steady clock instead.
"""

import gc
import math
import signal
import sys
import time
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Generic, TypeVar

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces import msg
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from ouc_common import lifeline
from ouc_common.errors import InputError, RunError
from ouc_common.installation import rclpy_version
from ouc_common.nodes.backlog import Backlog
from ouc_common.nodes.messages import RELIABLE
from ouc_common.settings import Declaration, Settings, misspelt_key

S = TypeVar("S", bound=Settings)
POLL_PERIOD_S = 0.01  # half a sample at 50 Hz
HEARTBEAT_PERIOD_S = 0.25  # half the IMU's time-out
_AWAIT_PAUSE_S = 0.025  # over a sample at 50 Hz; in lock-step, no pause ever comes
# The first on which it has run here. Jazzy's raises on an async service before 7.1.11.
_EVENTS_EXECUTOR_FROM = (9, 1, 2)
_START_WITHIN_S = 300  # well past any orderly start
_LEAVE_WITHIN_S = 2.0  # all that is left by then is to tell the peers, which takes a tenth of it
OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


@dataclass
class Health:
    level: bytes = OK
    message: str = "running"
    values: Mapping[str, object] = field(default_factory=dict)


class SettingsNode(Node, Generic[S]):
    quiet_start_s = 15.0  # while the graph starts, every input is silent, and that is no news
    hung_after_s = math.inf  # without a turn of the loop, after which a launched node is ended

    def __init__(self, name: str, defaults: S) -> None:
        super().__init__(name)
        self.settings: S = self._declare(defaults)
        self.finished, self.backlog = False, Backlog()
        self.optional: list[Any] = []  # subscriptions that it is connected without
        self.add_on_set_parameters_callback(self._on_set_parameters)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", RELIABLE)
        self._next_heartbeat_s = self._report_by_s = 0.0
        self._connected, self._born_s = False, time.monotonic()
        self._logged = (OK, "running")

    def health(self) -> Health:
        return Health()

    def migrated(self, given: dict[str, Any]) -> dict[str, Any]:
        """The parameters that it was started with, in today's form. May raise InputError."""
        return given

    def apply_settings(self, settings: S) -> None:
        """Take over new settings whole, or raise InputError and change nothing."""

    def poll(self, now_s: float) -> None:
        """Do what is due by the steady clock."""

    def wait_s(self, now_s: float) -> float:
        """How long the spin loop may sleep."""
        return POLL_PERIOD_S

    def winding_down(self, since_s: float) -> bool:
        """Whether it must spin on, after being told to stop at that time."""
        return False

    def close(self) -> None:
        """Finish what must not be lost, in bounded time. The process may end at once after it."""

    def is_connected(self) -> bool:
        # ROS adds /clock for use_sim_time, and nothing here depends on it.
        ours = [each for each in self.subscriptions if each.topic_name != "/clock"]
        return all(publisher_count(self, each) for each in ours if each not in self.optional)

    def settings_with(self, parameters: list[Parameter]) -> S:
        return self.settings.updated({each.name: each.value for each in parameters})

    def take_turn(self, now_s: float, *, was_idle: bool) -> None:
        """Reports wait for a pause between samples, so that no command waits for them."""
        if self.backlog.is_draining(now_s):
            return
        self.poll(now_s)
        if was_idle or now_s >= self._report_by_s:
            self._report_by_s = now_s + _AWAIT_PAUSE_S
            self.heartbeat(now_s)

    def report_now(self) -> None:
        self._next_heartbeat_s = self._report_by_s = 0.0

    def heartbeat(self, now_s: float) -> None:
        if now_s < self._next_heartbeat_s:
            return
        self._next_heartbeat_s = now_s + HEARTBEAT_PERIOD_S
        health = self.health()
        self._log_change(health)
        self._connected = self._connected or self.is_connected()
        values = {"connected": self._connected, **health.values}
        status = DiagnosticStatus(
            level=health.level,
            name=self.get_fully_qualified_name(),
            message=health.message,
            hardware_id=self.get_namespace(),
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)

    def _log_change(self, health: Health) -> None:
        if health.level == OK or time.monotonic() - self._born_s >= self.quiet_start_s:
            self._born_s = -math.inf
        if self._born_s > -math.inf or (health.level, health.message) == self._logged:
            return
        self._logged = (health.level, health.message)
        if health.level == OK:
            self.get_logger().info(health.message)
        else:
            self.get_logger().warning(health.message)

    def _declare(self, defaults: S) -> S:
        """Checked first, since rclpy's own refusal of a range is a traceback."""
        known = defaults.declarations()
        # rclpy has no public view of the overrides that a node does not declare.
        given = {key.lower(): each.value for key, each in self._parameter_overrides.items()}
        try:
            given = self.migrated(given)
            for key, value in given.items():
                if key not in known and (meant := misspelt_key(key, value, known)):
                    raise InputError(f"{key}: unknown key; did you mean {meant}?")
            settings = defaults.updated(given)
            settings.verify_all()
        except InputError as error:
            files = [path for flag, path in pairwise(sys.argv) if flag == "--params-file"]
            raise InputError(": ".join([*files, self.get_name(), str(error)])) from None
        for name, declaration in known.items():
            value = given.get(name, declaration.default)
            value = list(value) if isinstance(value, tuple) else value
            self.declare_parameter(name, value, _descriptor(declaration))
        return settings

    def _on_set_parameters(self, parameters: list[Parameter]) -> msg.SetParametersResult:
        if not any(each.name in self.settings.declarations() for each in parameters):
            return msg.SetParametersResult(successful=True)
        try:
            settings = self.settings_with(parameters)
            self.apply_settings(settings)
        except InputError as error:
            return msg.SetParametersResult(successful=False, reason=str(error))
        self.settings = settings
        return msg.SetParametersResult(successful=True)


def _descriptor(declaration: Declaration) -> msg.ParameterDescriptor:
    # Dynamic typing lets a user write 5 for 5.0; the declaration checks the type.
    descriptor = msg.ParameterDescriptor(
        description=declaration.description,
        additional_constraints=declaration.span,
        read_only=not declaration.live,
        dynamic_typing=True,
    )
    if declaration.within and isinstance(declaration.default, int):
        low, high = map(int, declaration.within)
        descriptor.integer_range = [msg.IntegerRange(from_value=low, to_value=high)]
    elif declaration.within:
        least, most = map(float, declaration.within)
        descriptor.floating_point_range = [msg.FloatingPointRange(from_value=least, to_value=most)]
    return descriptor


def publisher_count(node: Node, subscription: Any) -> int:
    """Those matched; on Humble, which cannot tell, those discovered."""
    if hasattr(subscription, "get_publisher_count"):
        return subscription.get_publisher_count()
    return node.count_publishers(subscription.topic_name)


def make_executor() -> Any:
    """The events executor halves CPU and latency, where this rclpy has a sound one."""
    with suppress(ImportError):
        if rclpy_version() >= _EVENTS_EXECUTOR_FROM:
            from rclpy.experimental import EventsExecutor

            return EventsExecutor()
    return SingleThreadedExecutor()


def run_nodes(*factories: Callable[[], SettingsNode[Any]]) -> int:
    """Spin until a signal comes or a node finishes, and give the exit status."""
    stops_s: list[float] = []
    # `ros2 launch` can deliver SIGINT twice, so the handler only takes note.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stops_s.append(time.monotonic()))
    timer = lifeline.HangTimer() if lifeline.is_launched() else None
    if timer:  # `launch` leaves its processes behind on SIGTERM
        lifeline.end_with_parent(signal.SIGTERM)
        timer.wind(_START_WITHIN_S)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    nodes: list[SettingsNode[Any]] = []
    executor, status = make_executor(), 1
    try:
        nodes.extend(factory() for factory in factories)
        for node in nodes:
            executor.add_node(node)
        # Keeps full collections, which would delay a sample, off everything imported so far.
        gc.freeze()
        hung_after_s = min(node.hung_after_s for node in nodes)
        while not any(node.finished for node in nodes):
            if timer:
                timer.wind(hung_after_s)
            # Not `any`: asking is what tells a node to stop, so each must be asked.
            if stops_s and not sum(node.winding_down(stops_s[0]) for node in nodes):
                break
            from_s = time.monotonic()
            wait_s = min(node.wait_s(from_s) for node in nodes)
            executor.spin_once(timeout_sec=wait_s)
            now_s = time.monotonic()
            for node in nodes:
                node.take_turn(now_s, was_idle=now_s - from_s >= wait_s)
        status = 0
    except (InputError, RunError) as error:
        print(error, file=sys.stderr)
        status = 2 if isinstance(error, InputError) else 1
    except Exception:
        traceback.print_exc()  # now, in case the end is cut short
    finally:
        if timer:
            timer.wind(math.inf)
        # Python restores the default handlers as it exits, and a late signal would then kill it.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        for node in nodes:
            node.close()
        # Fast DDS 3.2 can deadlock if a peer leaves just as we do, and holds the GIL meanwhile.
        lifeline.exit_within(_LEAVE_WITHIN_S, status)
        executor.shutdown()
        for node in nodes:
            node.destroy_node()
        rclpy.try_shutdown()
    return status
