"""YAML documents read key by key, so that every error names its file and key."""

import difflib
import hashlib
import math
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

import yaml

from ouc_common.errors import InputError
from ouc_common.files.text import TextFile, is_number, looks_garbled, parse_number
from ouc_common.spelling import near_miss

MAX_DOCUMENT_BYTES = 1_000_000
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


class _Loader(yaml.SafeLoader):
    """Keeps numbers as text, since YAML 1.1 reads a heading of 045 as octal 37."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            name = str(key.value).lower()
            if name in seen:
                raise yaml.MarkedYAMLError(None, None, f"{name} is given twice", key.start_mark)
            seen.add(name)
        return super().construct_mapping(node, deep)


for _tag in ("int", "float", "timestamp", "value"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda _, node: node.value)


class Pairs(list[tuple[str, Any]]):
    """A mapping in the file's order, in which a key may repeat."""


class _PairsLoader(_Loader):
    def construct_pairs_of(self, node: yaml.MappingNode) -> Pairs:
        self.flatten_mapping(node)
        return Pairs((str(key.value), self.construct_object(v, True)) for key, v in node.value)


_PairsLoader.add_constructor("tag:yaml.org,2002:map", _PairsLoader.construct_pairs_of)


def load_document(path: Path) -> "Section":
    content = _parsed(path, lambda text: yaml.load(text, _Loader))
    if not isinstance(content, dict):
        raise InputError(f"{path}: holds no 'key: value' lines")
    return Section(path, "", content)


def load_pairs(path: Path) -> Pairs:
    """Of all the file's documents, as joining several files leaves them."""
    parts = _parsed(path, lambda text: [d for d in yaml.load_all(text, _PairsLoader) if d])
    if not parts or not all(isinstance(part, Pairs) for part in parts):
        raise InputError(f"{path}: holds no 'key: value' lines")
    return Pairs(pair for part in parts for pair in part)


def _parsed(path: Path, parse: Callable[[str], Any]) -> Any:
    file = TextFile(path, MAX_DOCUMENT_BYTES)
    text = file.read()
    _refuse_garbled(path, text, file.western_lines)
    try:
        return parse(text.expandtabs(2))
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        tabs = "; indent with spaces, not tabs" * bool(re.search(r"^ *\t", text, re.MULTILINE))
        raise InputError(f"{path}: {line}{error.problem}{tabs}") from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{path}: is not a YAML file") from None


def _refuse_garbled(path: Path, text: str, western_lines: list[int]) -> None:
    """A few letters cannot tell one code page from another. Comments do no harm."""
    lines = text.split("\n")
    for number in western_lines:
        if looks_garbled(re.sub(r"(^|\s)#.*", "", lines[number - 1])):
            raise InputError(
                f"{path}: line {number}: the text is neither Unicode nor Western; save the file "
                "as UTF-8, or name its code page in a first line such as '# coding: cp1251'"
            )


def find_file(name_or_path: str | Path, shipped_folder: Path, kind: str) -> Path:
    """The user's file, or else the shipped one of that name."""
    if os.path.isfile(own := os.path.expanduser(name_or_path)):
        return Path(own)
    shipped = {path.stem: path for path in sorted(shipped_folder.glob("*.yaml"))}
    if str(name_or_path).lower() in shipped:
        return shipped[str(name_or_path).lower()]
    where = "" if os.path.isabs(own) else f" in {Path.cwd()}"
    meant = near_miss(str(name_or_path), shipped)
    raise InputError(
        f"{name_or_path}: no such file{where}, and no shipped {kind} ({', '.join(shipped)})"
        + f"; did you mean {meant}?" * bool(meant)
    )


def _spelled_alike(content: Any) -> Any:
    if isinstance(content, dict):
        return sorted((str(k).strip().lower(), repr(_spelled_alike(v))) for k, v in content.items())
    if isinstance(content, list):
        return [_spelled_alike(item) for item in content]
    return parse_number(text) if is_number(text := str(content).strip().lower()) else text


class Section:
    """One mapping of a document. Keys match in any letter case."""

    def __init__(self, path: Path, prefix: str, content: dict[Any, Any]) -> None:
        self.path = path
        self._prefix = prefix
        self._content = {str(key).strip().lower(): value for key, value in content.items()}

    def __contains__(self, key: str) -> bool:
        return self.raw(key) is not None

    def names(self) -> list[str]:
        return list(self._content)

    def raw(self, key: str) -> Any:
        return self._content.get(key.lower())

    def digest(self, *, without: Sequence[str]) -> str:
        """The same for files that differ only in layout, comments and the spelling of numbers."""
        content = {key: value for key, value in self._content.items() if key not in without}
        return hashlib.sha256(repr(_spelled_alike(content)).encode()).hexdigest()[:12]

    def fail(self, key: str, cause: str) -> NoReturn:
        raise InputError(f"{self.path}: {self._prefix}{key}: {cause}")

    def allow(self, *keys: str) -> None:
        """Call first, so that a misspelt key is reported before the key it hides."""
        known = {key.lower(): key for key in keys}
        for key in self._content:
            if key not in known:
                close = difflib.get_close_matches(key, known, n=1)
                hint = f"did you mean {known[close[0]]}?" if close else f"use {', '.join(keys)}"
                self.fail(key, f"unknown key; {hint}")

    def require_version(self, newest: int) -> None:
        version = self.integer("format_version", within=(1, 1e9))
        if version > newest:
            self.fail("format_version", f"{version} is newer than this release reads ({newest})")

    def number(
        self,
        key: str,
        default: float | None = None,
        *,
        within: tuple[float, float] = (-math.inf, math.inf),
    ) -> float:
        if default is not None and key not in self:
            return default
        value = self._to_number(key, self._required(key))
        if not within[0] <= value <= within[1]:
            self.fail(key, f"{value:g} is outside {within[0]:g} to {within[1]:g}")
        return value

    def integer(self, key: str, default: int | None = None, *, within: tuple[float, float]) -> int:
        value = self.number(key, default, within=within)
        if value != int(value):
            self.fail(key, f"must be a whole number, not {value:g}")
        return int(value)

    def numbers(self, key: str, count: int | None = None) -> list[float]:
        values = self._required(key)
        if not isinstance(values, list) or (count is not None and len(values) != count):
            self.fail(key, f"must be a list of {f'{count} ' if count else ''}numbers")
        return [self._to_number(key, value) for value in values]

    def flag(self, key: str, default: bool) -> bool:
        text = str(self.raw(key) if key in self else default).lower()
        if text not in ("true", "y", "false", "n"):  # PyYAML reads YAML's other spellings
            self.fail(key, "must be true or false")
        return text in ("true", "y")

    def text(self, key: str, default: str | None = None, *, choices: Sequence[str] = ()) -> str:
        if default is not None and key not in self:
            return default
        value = self._required(key)
        if not isinstance(value, str):
            self.fail(key, "must be text")
        if choices and value.strip().lower() not in choices:
            self.fail(key, f"{value!r} is not one of {', '.join(choices)}")
        return value.strip().lower() if choices else value.strip()

    def file(self, key: str) -> Path:
        """A path, taken from the document's own folder."""
        path = self.path.parent / Path(self.text(key)).expanduser()
        if not path.is_file():
            self.fail(key, f"no such file: {path}")
        return path

    def section(self, key: str) -> "Section":
        """An absent section reads as an empty one."""
        return self._child(key, self.raw(key) if key in self else {})

    def sections(self, key: str) -> list["Section"]:
        """A list of mappings; one mapping alone counts as a list of one."""
        value = self.raw(key) or []
        if not isinstance(value, list):
            return [self._child(key, value)]
        return [self._child(f"{key}[{index}]", item) for index, item in enumerate(value)]

    def holding(self, key: str, value: Any) -> "Section":
        """As if `key` had this value, to read one item of a list with the same messages."""
        return Section(self.path, self._prefix, {key: value})

    def _child(self, key: str, value: Any) -> "Section":
        if not isinstance(value, dict):
            self.fail(key, "must hold 'key: value' lines")
        return Section(self.path, f"{self._prefix}{key}.", value)

    def _required(self, key: str) -> Any:
        if key not in self:
            self.fail(key, "is missing")
        return self.raw(key)

    def _to_number(self, key: str, value: Any) -> float:
        if not isinstance(value, str):
            self.fail(key, "must be a number")
        if _THOUSANDS_OR_DECIMAL.fullmatch(value.strip()):
            self.fail(key, f"{value} is ambiguous; write it with a point or with no separator")
        try:
            number = parse_number(value)
        except ValueError:
            self.fail(key, f"must be a number, not {value!r}")
        if not math.isfinite(number):
            self.fail(key, f"{value} is not finite")
        return number
