"""What the tests and the check of the helm panel share."""

import socket
from contextlib import contextmanager
from threading import Event, Thread

from sensor_msgs.msg import JointState


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listening:
        return listening.getsockname()[1]


@contextmanager
def under_way(ship):
    """By the clock, on a thread, while the caller is busy with a browser."""
    moored = Event()
    ship.has_imu = True

    def each_step(imu):
        if ship.steering:
            ship.steering.publish(JointState(name=["rudder"], position=[0.0]))
        return imu if ship.has_imu else None

    def sail():
        ship.run_until(moored.is_set, 1e9, imu=each_step)

    thread = Thread(target=sail)
    thread.start()
    try:
        yield
        assert thread.is_alive(), "the ship has stopped"
    finally:
        moored.set()
        thread.join()


def open_page(context, address):
    page = context.new_page()
    page.goto(address)
    return page


def await_situation(page, *situations, within_s=60):
    selector = ",".join(f'body[data-situation="{each}"]' for each in situations)
    page.wait_for_selector(selector, timeout=1000 * within_s)
