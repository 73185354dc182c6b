"""The predictive OUC. docs/predictive.md derives it."""

from dataclasses import replace

from ouc_roll_stabilizer.controllers import adaptive
from ouc_roll_stabilizer.controllers.predictive.designer import design

CONTROLLER = replace(
    adaptive.CONTROLLER,
    design=design,
    needs_fins=True,
    remarks={
        "settings": adaptive.CONTROLLER.remarks["settings"],
        "assumptions": "\nThis is the unsaturated form of predictive. Where that would meet a "
        "limit, a plan takes its place, which no figure here shows. It is the design that "
        "it starts with, for a broad and heavy sea and servos that it has not yet measured.",
    },
)
