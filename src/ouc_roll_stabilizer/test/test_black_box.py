"""The black box and its spool, with no DDS."""

import errno
import os
import shutil
import threading

import pytest

from ouc_roll_stabilizer.recording import spool
from ouc_roll_stabilizer.recording.bag import CHANNELS, Manifest, read_manifest
from ouc_roll_stabilizer.recording.black_box import BlackBox
from ouc_roll_stabilizer.recording.mcap_file import Message
from ouc_roll_stabilizer.topics import TOPICS

CAP_BYTES = 1_000_000
IMU, DESIGN = CHANNELS["imu/data"], CHANNELS["stabilizer/design"]


def make_box(folder, **options):
    manifest = Manifest({topic: f"/{topic.lstrip('/')}" for topic in TOPICS})
    return BlackBox(folder, manifest, {}, max_bytes=CAP_BYTES, **options)


def fill(box, seconds):
    for second in range(seconds):
        box.write([Message(IMU, 1 + second * 50 + k, bytes(1000)) for k in range(50)])


def used_bytes(folder):
    return sum(path.lstat().st_blocks * 512 for path in (folder, *folder.rglob("*")))


def numbers(folder):
    return sorted(int(path.name.split("-")[1]) for path in folder.glob("ouc-*"))


def test_it_stays_under_its_cap_and_keeps_the_newest_across_restarts(tmp_path):
    for _ in range(3):
        box = make_box(tmp_path)  # the one before was never closed, as after a power cut
        for _ in range(30):
            fill(box, 1)
            assert used_bytes(tmp_path) <= CAP_BYTES
    kept = numbers(tmp_path)
    assert kept == list(range(kept[0], kept[-1] + 1))
    assert kept[0] > 3 * len(kept) > 3


def test_each_segment_is_whole_in_another_reader_and_has_the_design_in_force(tmp_path):
    reader = pytest.importorskip("mcap.reader")
    box = make_box(tmp_path)
    box.write([Message(DESIGN, 1, b"design")])
    fill(box, 40)
    box.close()
    files = list(tmp_path.glob("*/*.mcap"))
    assert len(files) > 1
    for path in files:
        with path.open("rb") as file:
            bag = reader.make_reader(file, validate_crcs=True)
            data = [message.data for _, _, message in bag.iter_messages()]
            assert len(data) == bag.get_summary().statistics.message_count
        assert data.count(b"design") == 1
        assert read_manifest(path.parent).mid_voyage


def test_it_deletes_only_what_it_wrote(tmp_path):
    fill(make_box(tmp_path, namespace="/bertha"), 1)
    fill(box := make_box(tmp_path), 1)
    (first,) = tmp_path.glob("ouc-*")
    shutil.copytree(first, tmp_path / "incident")
    shutil.copytree(first, tmp_path / "ouc-000000-20200101T000000Z")
    (tmp_path / "notes.mcap").write_text("mine")
    (first / "notes.txt").write_text("mine")
    others = {path for path in tmp_path.rglob("*") if path.parent != first} | {first / "notes.txt"}
    fill(box, 60)
    assert all(path.exists() for path in others)
    assert os.listdir(first) == ["notes.txt"]


def test_it_goes_on_after_a_full_disk_and_after_losing_its_folder(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    fill(box := make_box(tmp_path / "box"), 12)
    newest = numbers(box.folder)[-1]
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        for _ in range(10):
            with pytest.raises(OSError, match="No space"):
                fill(box, 1)
    fill(box, 1)
    assert numbers(box.folder)[-2:] == [newest, newest + 1]
    shutil.rmtree(box.folder)
    fill(box, 1)
    assert numbers(box.folder) == [1]


def test_a_disk_that_hangs_holds_up_no_one_and_is_reported(tmp_path):
    class HungDisk:
        folder, entered, released = tmp_path, threading.Event(), threading.Event()

        def write(self, messages):
            self.entered.set()
            self.released.wait()

        def close(self):
            pass

    queue, message = spool.Spool(HungDisk()), Message(IMU, 1, bytes(100_000))
    queue.add(message, now_s=0.0)
    assert HungDisk.entered.wait(30)
    for _ in range(1000):
        queue.add(message, now_s=1.0)
    assert queue.backlog_bytes <= spool.MAX_BACKLOG_BYTES
    assert queue.trouble(now_s=10.0).code == "disk_overrun"
    HungDisk.released.set()
    assert f"lacks {queue.dropped} messages" in queue.close(30)


def test_each_segment_begins_with_every_node_s_last_status(tmp_path):
    box, status = make_box(tmp_path), CHANNELS["status"]
    said = [("limiter", b"was silent"), ("autopilot", b"is steering"), ("limiter", b"is active")]
    box.write([Message(status, 1, data, node) for node, data in said])
    fill(box, 40)
    box.close()
    newest = max(tmp_path.glob("*/*.mcap")).read_bytes()
    assert [data in newest for _, data in said] == [False, True, True]
