"""Tells a slip in one of our names from a name that is someone else's.

difflib's ratio cannot: it puts `speed` nearer to `seed` than `sahdow` is to `shadow`.
"""

import re
from collections.abc import Iterable

_UNITS = ("s", "ms", "sec", "seconds", "deg", "degps", "rad", "radps", "mps", "knots", "hz")
# Words that people add to a name without meaning anything else by it.
_FILLERS = ("use", "is", "own", "enable", "enabled", "mode", "file", "path", "node")
_SHORT_LETTERS = 4  # one letter away from a name this short lie many other words
_LONG_LETTERS = 9


def words(name: str) -> list[str]:
    """Those that carry its meaning."""
    every = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower())
    every = every[:-1] if len(every) > 1 and every[-1] in _UNITS else every
    return [word for word in every if word not in _FILLERS] or every


def near_miss(name: str, ours: Iterable[str], *, even_short: bool = False) -> str | None:
    """The nearest of `ours` that `name` could be a slip for."""
    typed, found = words(name), []
    for each in ours:
        meant = words(each)
        a, b = "_".join(typed), "_".join(meant)
        if "".join(typed) == "".join(meant):
            found.append((0, each))
        elif a.rstrip("0123456789") != b.rstrip("0123456789") and abs(len(a) - len(b)) <= 2:
            is_far = len(b) <= _SHORT_LETTERS and not even_short and sorted(a) != sorted(b)
            if not is_far and (slips := _slips(a, b)) <= 1 + (len(b) >= _LONG_LETTERS):
                found.append((slips, each))
    return min(found)[1] if found else None


def _slips(a: str, b: str) -> int:
    """Letters added, dropped, changed or swapped (the optimal string alignment distance)."""
    rows = [list(range(len(b) + 1))]
    for i, letter in enumerate(a, start=1):
        above, row = rows[-1], [i]
        for j, other in enumerate(b, start=1):
            least = min(above[j] + 1, row[-1] + 1, above[j - 1] + (letter != other))
            if i > 1 and j > 1 and (letter, other) == (b[j - 2], a[i - 2]):
                least = min(least, rows[-2][j - 2] + 1)
            row.append(least)
        rows.append(row)
    return rows[-1][-1]
