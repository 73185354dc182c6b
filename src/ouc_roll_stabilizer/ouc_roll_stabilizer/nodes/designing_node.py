"""The part of the `roll_stabilizer` node that turns parameters into designs."""

import dataclasses
from contextlib import suppress
from typing import Any

from ouc_msgs.msg import Design
from rcl_interfaces.srv import SetParameters, SetParametersAtomically
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.parameter import Parameter
from rclpy.task import Future

from ouc_common.errors import InputError
from ouc_common.nodes.messages import LATCHED, time_message
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.controllers.law import Request
from ouc_roll_stabilizer.nodes.loop_node import LoopNode
from ouc_roll_stabilizer.nodes.synthesiser import Result, Synthesiser, attempt
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.redesign.record import context_json, parameters_json
from ouc_roll_stabilizer.stabilizer.stabilizer import Stabilizer


class DesigningNode(LoopNode[StabilizerSettings]):
    def __init__(self) -> None:
        super().__init__("roll_stabilizer", controllers.settings())
        # A restart must not begin a trial that nobody is expecting.
        once = {"start_with_trial": False} if self.memory.restarted else {}
        self.settings = self.settings.updated(once)
        self.stabilizer = Stabilizer(self.vessel, [self.settings])
        self.sequence = 0
        self.due_cause = ""
        self._synthesiser = Synthesiser()
        self._prepared: dict[StabilizerSettings, Result] = {}
        self._designs = self.create_publisher(Design, "stabilizer/design", LATCHED)
        self.publish_design(0)

    def create_service(self, kind: Any, name: str, callback: Any, **options: Any) -> Any:
        """The standard parameter services answer once the design is ready, without blocking."""
        if kind not in (SetParameters, SetParametersAtomically):
            return super().create_service(kind, name, callback, **options)

        async def answer(request: Any, response: Any) -> Any:
            prepared: dict[StabilizerSettings, Result] = {}
            for settings in self._asked_for(request.parameters, kind is SetParameters):
                ready = Future(executor=self.executor)
                self._synthesiser.submit(self._request(settings), ready.set_result)
                await ready
                prepared[settings] = ready.result()
            self._prepared = prepared
            return callback(request, response)

        # In the default group, a call that is waiting would shut out the IMU's callback.
        options["callback_group"] = MutuallyExclusiveCallbackGroup()
        return super().create_service(kind, name, answer, **options)

    def apply_settings(self, settings: StabilizerSettings) -> None:
        if self.settings.wave_frequencies and not settings.wave_frequencies:
            raise InputError("wave_frequencies: needs at least one frequency")
        # Nothing is prepared only where two clients changed different parameters at once.
        result = self._prepared.pop(settings, None) or attempt(self._request(settings))
        if isinstance(result, InputError):
            raise result
        self.stabilizer.laws.offer(0, result)

    def poll(self, now_s: float) -> None:
        self._synthesiser.poll()
        if self.due_cause and self._synthesiser.idle:
            request, self.due_cause = self.stabilizer.request(0, self.settings, self.due_cause), ""
            self._synthesiser.submit(request, self._on_own_design)

    def publish_design(self, stamp_ns: int) -> None:
        design = self.stabilizer.designs[0]
        request = design.request
        message = Design(
            sequence=self.sequence,
            controller=design.controller,
            cause=request.cause,
            requested_at=time_message(request.stamp_ns),
            wave_frequencies_radps=design.frequencies_radps,
            speed_mps=design.speed_mps,
            sample_period_s=request.sample_period_s,
            parameters_json=parameters_json(request),
            context_json=context_json(request),
            figure_names=list(design.figures),
            figure_values=list(design.figures.values()),
        )
        message.header.stamp = time_message(stamp_ns)
        self._designs.publish(message)

    def _asked_for(self, messages: list[Any], one_by_one: bool) -> list[StabilizerSettings]:
        """The valid settings that a call will try. The service itself reports the others."""
        known = self.settings.declarations()
        parameters = [Parameter.from_parameter_msg(m) for m in messages if m.name in known]
        asked = []
        for count in range(1, len(parameters) + 1):
            if one_by_one or count == len(parameters):
                with suppress(InputError):
                    asked.append(self.settings_with(parameters[:count]))
        return asked

    def _request(self, settings: StabilizerSettings) -> Request:
        retuned = dataclasses.replace(
            self.settings,
            wave_frequencies=settings.wave_frequencies,
            wave_humps=settings.wave_humps,
        )
        cause = "frequencies" if settings == retuned else "parameters"
        return self.stabilizer.request(0, settings, cause)

    def _on_own_design(self, result: Result) -> None:
        if isinstance(result, InputError):
            self.get_logger().warning(f"kept its design: {result}", throttle_duration_sec=60)
        elif result.request.settings == self.settings:
            self.stabilizer.laws.offer(0, result)
        elif result.request.cause in ("actuators", "effect"):  # what overtook it may be from before
            self.due_cause = self.due_cause or result.request.cause
