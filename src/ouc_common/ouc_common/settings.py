"""Settings declared once, for ROS parameters, parameter files and the docs alike."""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from ouc_common.errors import InputError, naming
from ouc_common.files.text import is_number
from ouc_common.spelling import near_miss

T = TypeVar("T")
S = TypeVar("S", bound="Settings")


@dataclasses.dataclass(frozen=True)
class Declaration:
    default: Any
    description: str
    within: tuple[float, float] | None
    choices: Sequence[str]
    live: bool  # can be set while the node runs

    def checked(self, name: str, value: Any) -> Any:
        if isinstance(self.default, bool):
            if not isinstance(value, bool):
                raise InputError(f"{name}: must be true or false, not {value!r}")
            return value
        if isinstance(self.default, str):
            return self._text(name, value)
        if isinstance(self.default, tuple):
            items = [value] if isinstance(value, str | int | float) else value or ()
            return tuple(self._number(name, item) for item in items)
        number = self._number(name, value)
        if isinstance(self.default, int):
            if number != int(number):
                raise InputError(f"{name}: must be a whole number, not {value!r}")
            return int(number)
        return number

    @property
    def span(self) -> str:
        """The values allowed, in words."""
        return "{:g} to {:g}".format(*self.within) if self.within else ", ".join(self.choices)

    def could_take(self, value: Any) -> bool:
        """Whether the value is of this parameter's kind, be it in range or not."""
        text = str(value).lower()
        if isinstance(value, dict):
            return False
        if isinstance(self.default, tuple):
            return True
        if isinstance(self.default, bool):
            return text in ("true", "false", "yes", "no", "on", "off", "y", "n", "0", "1")
        if isinstance(self.default, str):
            return isinstance(value, str) and (not self.choices or text in self.choices)
        return is_number(text)

    def _text(self, name: str, value: Any) -> str:
        if not isinstance(value, str):
            raise InputError(f"{name}: must be text, not {value!r}")
        if not self.choices:
            return value
        if value.lower() not in self.choices:
            raise InputError(f"{name}: {value!r} is not one of {', '.join(self.choices)}")
        return value.lower()

    def _number(self, name: str, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise InputError(f"{name}: must be a number, not {value!r}")
        if not math.isfinite(value):
            raise InputError(f"{name}: {value} is not finite")
        if self.within and not self.within[0] <= value <= self.within[1]:
            raise InputError(
                f"{name}: {value:g} is outside {self.within[0]:g} to {self.within[1]:g}"
            )
        return float(value)


def misspelt_key(key: str, value: Any, known: Mapping[str, Declaration]) -> str | None:
    """The parameter that a key which none has was surely meant for, going by its value too."""
    fitting = [name for name, each in known.items() if each.could_take(value)]
    chosen = [name for name in fitting if known[name].choices]
    return near_miss(key, fitting) or near_miss(key, chosen, even_short=True)


def setting(
    default: T,
    description: str,
    *,
    within: tuple[float, float] | None = None,
    choices: Sequence[str] = (),
    live: bool = False,
) -> T:
    declaration = Declaration(default, description, within, choices, live)
    return dataclasses.field(default=default, metadata={"declaration": declaration})


@dataclasses.dataclass(frozen=True)
class Settings:
    """Base of a node's settings. An instance is valid as a whole, or does not exist."""

    def __post_init__(self) -> None:
        for name, declaration in self.declarations().items():
            if (value := getattr(self, name)) is not declaration.default:
                object.__setattr__(self, name, declaration.checked(name, value))

    @classmethod
    @functools.cache
    def declarations(cls) -> dict[str, Declaration]:
        return {field.name: field.metadata["declaration"] for field in dataclasses.fields(cls)}

    def updated(self: S, changes: Mapping[str, Any]) -> S:
        """A copy with those of `changes` that belong to this node."""
        known = self.declarations()
        return dataclasses.replace(self, **{k: v for k, v in changes.items() if k in known})

    def verify(self, name: str) -> None:
        """Raises InputError if the file that this parameter names, or what it needs, is amiss."""

    def verify_all(self, where: Callable[[str], str] = str) -> None:
        """`where` gives the start of the message for a parameter."""
        for name in self.declarations():
            with naming(where(name)):
                self.verify(name)


@dataclasses.dataclass(frozen=True)
class NodeSettings(Settings):
    format_version: int = setting(1, "Version of the parameter file's format.", within=(1, 1))
