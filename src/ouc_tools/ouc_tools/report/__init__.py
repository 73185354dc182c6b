"""Every page. Each is imported when first used, since matplotlib is slow to import."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ouc_tools.report import (
        design,
        fleet,
        identify,
        motion,
        operability,
        page,
        paper,
        replay,
        seaway,
        voyage,
    )

    __all__ = [
        "design",
        "fleet",
        "identify",
        "motion",
        "operability",
        "page",
        "paper",
        "replay",
        "seaway",
        "voyage",
    ]
else:

    def __getattr__(name: str) -> object:
        return import_module(f"{__name__}.{name}")
