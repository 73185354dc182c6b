"""The parameters of the recorders. The launchers set them all, from their own arguments."""

from dataclasses import dataclass

from ouc_common.settings import NodeSettings, setting
from vessel_model.vessel_file import DEFAULT_VESSEL

DEFAULT_BLACK_BOX_MB = 2000.0  # hours of sailing, and a small part of a memory card
BLACK_BOX_MB = (1.0, 1e6)  # the least holds three of the smallest segments


@dataclass(frozen=True)
class RecorderSettings(NodeSettings):
    folder: str = setting("", "Where to record.")
    vessel: str = setting(DEFAULT_VESSEL, "The vessel file, of which each bag gets a copy.")
    parameters_file: str = setting("", "The parameters in force, of which each bag gets a copy.")
    simulated: bool = setting(False, "Every publisher is ours, and so is reliable.")
    sets_pace: bool = setting(False, "Tell the simulator how many samples have been recorded.")


@dataclass(frozen=True)
class BlackBoxSettings(RecorderSettings):
    max_mb: float = setting(
        DEFAULT_BLACK_BOX_MB, "Size that the segments together stay under.", within=BLACK_BOX_MB
    )
