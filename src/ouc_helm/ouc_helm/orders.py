"""What a page may ask for, and how each request is checked."""

import json
from concurrent.futures import Future
from typing import Any, NamedTuple

from ouc_common.errors import InputError

ANSWER_WITHIN_S = 4.0  # a new `comfort` is answered once its design is made


class Field(NamedTuple):
    key: str
    kind: type
    within: tuple[float, float] = (0, 1)

    @property
    def usage(self) -> str:
        number = "a whole number" if self.kind is int else "a number"
        span = "{} from {:g} to {:g}".format(number, *self.within)
        return (
            f'the body must be {{"{self.key}": {"true or false" if self.kind is bool else span}}}'
        )

    def read(self, body: bytes) -> Any:
        try:
            # Objects become tuples of pairs, in which a key that is given twice still shows.
            pairs = json.loads(body, object_pairs_hook=tuple)
        except (ValueError, RecursionError):
            raise InputError(self.usage) from None
        if not isinstance(pairs, tuple) or [key for key, _ in pairs] != [self.key]:
            raise InputError(self.usage)
        value, kinds = pairs[0][1], (int, float) if self.kind is float else (self.kind,)
        if type(value) not in kinds or not self.within[0] <= value <= self.within[1]:
            raise InputError(self.usage)
        return self.kind(value)


FIELDS = {  # by route, under /api
    "enable": Field("enabled", bool),
    "comfort": Field("comfort", float),
    "engage": Field("engaged", bool),
    "heading": Field("change_deg", float, (-90, 90)),
    "acknowledge": Field("up_to_id", int, (0, 1e15)),
}


class Answer(NamedTuple):
    accepted: bool
    message: str  # the node's own words, where it answered
    status: int = 200  # HTTP's

    @classmethod
    def of(cls, accepted: bool, message: str) -> "Answer":
        return cls(accepted, message, 200 if accepted else 409)


class Order(NamedTuple):
    route: str
    value: Any
    answer: "Future[Answer]"
