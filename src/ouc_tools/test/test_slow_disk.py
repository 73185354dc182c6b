"""The limiter stalls between making a command and sending it, as it saves its state."""

import time

import pytest
import rclpy
from sensor_msgs.msg import Imu

from ouc_common.nodes.messages import time_message
from ouc_roll_stabilizer.nodes.actuator_limiter import LimiterNode
from ouc_tools.live.isolation import isolated_domain
from outside_ship import STEP_NS, stamp_of

FIRST_NS = 10**9


@pytest.fixture
def limiter():
    with isolated_domain():
        rclpy.init(args=[])
        node = LimiterNode()
        yield node
        node.destroy_node()
        rclpy.shutdown()


@pytest.mark.parametrize(("samples_meanwhile", "is_sent"), [(0, True), (30, False)])
def test_an_old_command_is_sent_only_to_a_ship_that_waits_for_it(
    limiter, monkeypatch, samples_meanwhile, is_sent
):
    clock_s, stalls_s, sent = [time.monotonic() + 1], [0.6], []
    monkeypatch.setattr(time, "monotonic", lambda: clock_s[0])
    monkeypatch.setattr(limiter._commands, "publish", sent.append)
    hear = next(each.callback for each in limiter.subscriptions if each.topic_name == "/imu/data")

    def keep_slowly(*_):
        clock_s[0] += stalls_s.pop() if stalls_s else 0

    def sample(count):
        imu = Imu()
        imu.header.stamp, imu.orientation.w = time_message(FIRST_NS + count * STEP_NS), 1.0
        hear(imu)

    def spin():
        clock_s[0] += 0.01
        if not limiter.backlog.is_draining(clock_s[0]):
            limiter.poll(clock_s[0])

    monkeypatch.setattr(limiter.memory, "keep", keep_slowly)
    sample(0)
    while stalls_s:
        spin()
    for count in range(samples_meanwhile):
        sample(1 + count)
    for _ in range(30):
        spin()
    assert sent
    assert (FIRST_NS in map(stamp_of, sent)) == is_sent
