"""rosbag2's SQLite files."""

import os
import shutil
import sqlite3
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from ouc_common.errors import InputError
from ouc_tools.bags.storage import RawMessage, Storage, Stream

MAGIC = b"SQLite format 3\0"


class SqliteStorage(Storage):
    def __init__(self, path: Path, scratch: Path) -> None:
        super().__init__(path)
        self._address = f"{path.resolve().as_uri()}?immutable=1"
        journal = Path(f"{path}-wal")
        has_journal = journal.is_file() and journal.stat().st_size > 0
        torn = self._size_bytes % _page_bytes(path)  # SQLite would read the page's rest as zeros
        if has_journal or torn:
            # Recovery changes the files, so it is done on a copy.
            self.cut_short = True
            copy = shutil.copyfile(path, scratch / path.name)
            os.truncate(copy, self._size_bytes - torn)
            if has_journal:
                shutil.copyfile(journal, scratch / journal.name)
            self._address = copy.as_uri()
        tables = {name for (name,) in self._rows("SELECT name FROM sqlite_master")}
        if not {"topics", "messages"} <= tables:
            raise InputError(f"{path}: is an SQLite file, but holds no bag that can be read")
        definitions = {}
        if "message_definitions" in tables:
            query = "SELECT topic_type, encoded_message_definition, encoding"
            rows = self._rows(f"{query} FROM message_definitions")
            definitions = {name: (text, "idl" in language) for name, text, language in rows}
        for key, topic, name, encoding in self._rows(
            "SELECT id, name, type, serialization_format FROM topics"
        ):
            text, is_idl = definitions.get(name, ("", False))
            self.streams[key] = Stream(topic, name, text, is_idl, encoding)
        query = "SELECT topic_id, count(*) FROM messages NOT INDEXED GROUP BY topic_id"
        self.counts = dict(self._rows(query))
        if not self.counts:  # damage fails the whole query, but rows can be had up to it
            self.counts = Counter(
                key for (key,) in self._rows("SELECT topic_id FROM messages NOT INDEXED")
            )

    def messages(self, topics: Collection[str]) -> Iterator[RawMessage]:
        wanted = self._topics_by_key(topics)
        keys = ",".join(str(int(key)) for key in wanted)
        for key, time_ns, data in self._rows(
            f"SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({keys}) ORDER BY id"
        ):
            yield wanted[key], time_ns, data or b""

    def _rows(self, query: str) -> Iterator[Any]:
        try:
            with closing(sqlite3.connect(self._address, uri=True)) as database:
                # Lets SQLite open a file that is shorter than its header says.
                database.execute("PRAGMA writable_schema = ON")
                yield from database.execute(query)
        except sqlite3.DatabaseError:
            self.cut_short = True


def _page_bytes(path: Path) -> int:
    with path.open("rb") as file:
        stated = int.from_bytes(file.read(18)[16:], "big")
    return stated if stated > 1 else 65536
