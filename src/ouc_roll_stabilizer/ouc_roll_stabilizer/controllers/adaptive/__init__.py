"""The adaptive OUC. docs/adaptive.md derives it."""

from ouc_roll_stabilizer.controllers.adaptive.designer import design
from ouc_roll_stabilizer.controllers.adaptive.settings import AdaptiveSettings
from ouc_roll_stabilizer.controllers.law import Controller

CONTROLLER = Controller(
    design,
    AdaptiveSettings,
    takes_frequencies=True,
    follows_sea=True,
    variations=lambda asked: {"comfort": sorted({0, 0.4, 1, asked.own(AdaptiveSettings).comfort})},
    remarks={
        "settings": " This law sets its own weights from comfort, and has no tau.",
        "assumptions": "\nThis is the design that adaptive starts with, for a broad and heavy sea. "
        "At sea it designs again for the spectrum that it observes.",
    },
)
