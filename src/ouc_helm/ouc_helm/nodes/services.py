"""Takes the pages' orders to the nodes' services, and brings their answers back."""

from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from ouc_msgs.srv import SetHeading
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_srvs.srv import SetBool

from ouc_helm.board import Board
from ouc_helm.orders import ANSWER_WITHIN_S, Answer, Order
from ouc_roll_stabilizer.blocks.agreement import STABILIZER

_MOST_TURNS_WAITING = 16


class _Call(NamedTuple):
    order: Order
    by_s: float
    client: Any
    future: Any
    read: Callable[[Any, float], Answer]


class Services:
    """No call waits for another, so standby is never held up. Only turns go one by one."""

    def __init__(self, node: Node, board: Board) -> None:
        self._node, self._board = node, board
        self._enable = node.create_client(SetBool, "roll_stabilizer/enable")
        self._engage = node.create_client(SetBool, "autopilot/engage")
        self._heading = node.create_client(SetHeading, "autopilot/set_heading")
        self._parameters: dict[str, Any] = {}  # by the stabilizer's name, which may be remapped
        self._calls: list[_Call] = []
        self._turns: deque[Order] = deque()

    def take(self, order: Order, now_s: float) -> None:
        if not order.answer.set_running_or_notify_cancel():
            return
        if order.route == "acknowledge":
            self._board.alarms.acknowledge(order.value)
            order.answer.set_result(Answer(True, "acknowledged"))
        elif order.route not in self._board.controls():
            order.answer.set_result(Answer(False, f"nothing here takes {order.route}", 409))
        elif order.route == "comfort":
            parameter = Parameter("comfort", value=order.value).to_parameter_msg()
            request = SetParametersAtomically.Request(parameters=[parameter])
            self._call(order, self._parameter_client(), request, _read_parameter, now_s)
        elif order.route != "heading":
            client = self._enable
            if order.route == "engage":
                client = self._engage
                self._board.note_order(None, now_s)
                self._drop_turns("the autopilot was switched meanwhile")
            self._call(order, client, SetBool.Request(data=order.value), _read_switch, now_s)
        elif len(self._turns) < _MOST_TURNS_WAITING:
            self._turns.append(order)
        else:
            order.answer.set_result(Answer(False, "too many orders are waiting", 429))

    def poll(self, now_s: float) -> None:
        for call in [each for each in self._calls if each.future.done() or now_s > each.by_s]:
            self._calls.remove(call)
            if call.future.done():
                call.order.answer.set_result(call.read(call.future.result(), now_s))
                continue
            call.client.remove_pending_request(call.future)
            call.order.answer.set_result(Answer(False, "the node did not answer", 504))
            if call.client is self._heading:
                self._drop_turns("the autopilot did not answer the order before")
        if self._turns and not any(call.client is self._heading for call in self._calls):
            self._turn(self._turns.popleft(), now_s)

    def _turn(self, order: Order, now_s: float) -> None:
        if (setpoint_deg := self._board.setpoint_deg(now_s)) is None:
            order.answer.set_result(Answer(False, "the autopilot is holding no heading", 409))
            return
        heading_deg = (setpoint_deg + order.value) % 360

        def read(response: Any, at_s: float) -> Answer:
            if response.accepted:
                self._board.note_order(heading_deg, at_s)
            plain = f"steering for {round(heading_deg) % 360:03d}°"
            return Answer.of(response.accepted, response.reason or plain)

        self._call(order, self._heading, SetHeading.Request(heading_deg=heading_deg), read, now_s)

    def _drop_turns(self, why: str) -> None:
        while self._turns:
            self._turns.popleft().answer.set_result(Answer(False, why, 409))

    def _call(self, order: Order, client: Any, request: Any, read: Any, now_s: float) -> None:
        if client.service_is_ready():
            future = client.call_async(request)
            self._calls.append(_Call(order, now_s + ANSWER_WITHIN_S, client, future, read))
        else:
            order.answer.set_result(Answer(False, f"nothing serves {client.srv_name}", 503))

    def _parameter_client(self) -> Any:
        return self._parameters[self._board.reports[STABILIZER].full_name]

    def meet_stabilizer(self, full_name: str) -> None:
        """Ahead of any order, since DDS takes a moment to match a client."""
        if full_name not in self._parameters:
            name = f"{full_name}/set_parameters_atomically"
            self._parameters[full_name] = self._node.create_client(SetParametersAtomically, name)


def _read_switch(response: Any, _: float) -> Answer:
    return Answer.of(response.success, response.message)


def _read_parameter(response: Any, _: float) -> Answer:
    return Answer.of(response.result.successful, response.result.reason or "accepted")
