"""Message definitions from the installation, so that a bag can be read without it."""

import json
import re
from functools import cache

from ouc_common.errors import RunError
from ouc_common.installation import shared_file

# A field of a message type: its package, if it names one, and the type.
_NESTED = re.compile(r"^[ \t]*(?:(\w+)/)?([A-Z]\w*)(?:\[[^\]]*\])?[ \t]+\w", re.MULTILINE)


@cache
def definition(type_name: str) -> str:
    """In MCAP's ros2msg encoding: the type's own text, and then that of each type within it."""
    package, _, name = type_name.split("/")
    types, texts = [(package, name)], list[str]()
    for package, name in types:
        if not (path := shared_file(package, f"msg/{name}.msg")):
            raise RunError(f"cannot find the definition of {package}/{name}; is it installed?")
        text = path.read_text("utf-8")
        texts.append(f"{'=' * 80}\nMSG: {package}/{name}\n{text}" if texts else text)
        for other, inner in _NESTED.findall(text):
            if (other or package, inner) not in types:
                types.append((other or package, inner))
    return "\n".join(texts)


@cache
def type_hash(type_name: str) -> str:
    """Empty on Humble, which has none."""
    package, _, name = type_name.partition("/")
    path = shared_file(package, f"{name}.json")
    hashes = json.loads(path.read_bytes())["type_hashes"] if path else []
    return next((each["hash_string"] for each in hashes if each["type_name"] == type_name), "")
