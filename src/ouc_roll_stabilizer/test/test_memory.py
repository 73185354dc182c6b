"""What outlives a restart, on a disk that fails."""

import errno
import os
from pathlib import Path

import pytest

from ouc_common.lifeline import RESTART, START_VARIABLE
from ouc_roll_stabilizer.bringup.run_folder import provide
from ouc_roll_stabilizer.nodes.memory import Memory


def full_disk(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_a_successor_finds_what_was_kept(tmp_path):
    first = Memory(str(tmp_path / "state"), "node")
    first.keep("key", [1, 2])
    second = Memory(str(tmp_path / "state"), "node")
    assert (first.restarted, second.restarted) == (False, True)
    assert second.recall("key", tuple) == (1, 2)
    assert not second.trouble()


def test_a_full_disk_is_told_of_and_leaves_no_record_that_is_out_of_date(tmp_path, monkeypatch):
    memory = Memory(str(tmp_path), "node")
    memory.keep("engaged", True)
    with monkeypatch.context() as patch:
        patch.setattr(os, "pwrite", full_disk)
        memory.keep("engaged", False)
    assert "No space left" in memory.trouble()[0].text
    assert Memory(str(tmp_path), "node").recall("engaged", bool) is None


@pytest.mark.parametrize("record", ["", "{", '"words"', "[1]"])
def test_a_damaged_record_is_a_missing_one(tmp_path, record):
    (tmp_path / "key").write_text(record)
    assert Memory(str(tmp_path), "node").recall("key", lambda kept: kept["enabled"]) is None


def test_with_no_folder_to_write_the_launcher_tells_a_restart_from_a_start(monkeypatch):
    folder = f"{os.devnull}/state"
    assert not Memory(folder, "node").restarted
    monkeypatch.setenv(START_VARIABLE, RESTART)
    memory = Memory(folder, "node")
    assert memory.restarted
    assert memory.trouble()[0].code == "state_unkept"


def test_a_parameter_file_needs_no_disk():
    assert provide(Path(os.devnull, "node.yaml"), "shadow: true").read_text() == "shadow: true"
