"""The `black_box` node: the recorder, without end."""

from collections.abc import Mapping
from pathlib import Path

from ouc_common.nodes.base import run_nodes
from ouc_roll_stabilizer.nodes.recorder import RecorderNode
from ouc_roll_stabilizer.recording.bag import Manifest
from ouc_roll_stabilizer.recording.black_box import BlackBox
from ouc_roll_stabilizer.recording.settings import BlackBoxSettings
from ouc_roll_stabilizer.recording.spool import Store


class BlackBoxNode(RecorderNode[BlackBoxSettings]):
    def make_store(self, manifest: Manifest, copies: Mapping[str, bytes]) -> Store:
        folder, max_bytes = Path(self.settings.folder), round(self.settings.max_mb * 1e6)
        return BlackBox(
            folder, manifest, copies, max_bytes=max_bytes, namespace=self.get_namespace()
        )


def main() -> int:
    return run_nodes(lambda: BlackBoxNode("black_box", BlackBoxSettings()))
