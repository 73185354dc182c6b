"""A black box beside real nodes, until the power is cut."""

import json
import signal
from contextlib import suppress

import psutil
import pytest

from ouc_tools.cli import main
from ouc_tools.replay.recording import load_recording
from outside_ship import ShipAt50Hz, node_processes, ship_beside_ouc

CAP_BYTES = 1_000_000


def used_bytes(folder):
    total = 0
    with suppress(FileNotFoundError):  # it is deleting as we count
        for path in folder.glob("*/*"):
            total += path.stat().st_size
    return total


def newest(folder):
    return max((int(path.name.split("-")[1]) for path in folder.glob("ouc-*")), default=0)


@pytest.mark.slow
def test_it_goes_round_and_every_segment_outlives_a_kill(tmp_path, capsys):
    flags = ("--engage", "--one-process", "--black-box", box := tmp_path / "box")
    flags += ("--black-box-mb", 1)
    with ship_beside_ouc(*flags, kind=ShipAt50Hz, ends_with=-signal.SIGKILL) as ship:
        sizes = []

        def has_gone_round():
            sizes.append(used_bytes(box))
            return newest(box) > 4  # the cap holds three or four

        ship.run_until(has_gone_round, 120)
        ship.run(0.5)
        nodes = node_processes(ship.runner.pid).values()
        for process in (*nodes, ship.runner):
            process.kill()
        psutil.wait_procs(nodes, 5)
    assert CAP_BYTES / 2 < max(sizes) <= CAP_BYTES
    segments = sorted(box.glob("ouc-*"))
    assert 2 <= len(segments) <= 4
    for segment in segments:
        for command in ("analyze", "replay"):
            assert main([command, str(segment), "--json"]) == 0, capsys.readouterr().err
            assert json.loads(capsys.readouterr().out)["samples"] >= 5
    last_ns = load_recording(segments[-1], {}).streams["imu/data"].entries[-1].stamp_ns
    assert ship.stamp_ns - last_ns < 2e9
