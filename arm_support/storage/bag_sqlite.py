"""Reads rosbag2's sqlite3 files without changing them, and skips damaged pages."""

import shutil
import sqlite3
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import islice
from pathlib import Path

from arm_support.storage.bag_records import LARGEST_RECORD, BagTopic, FileInfo, Records

MAGIC = b"SQLite format 3\0"
_ROWS = 2000  # at a time
_LAST_ID = 2**40


def sqlite_records(
    path: Path, info: FileInfo, wanted: Callable[[BagTopic], object]
) -> Iterator[Records]:
    info.cut_short = _is_cut_short(path)
    with _opened(path) as database:
        try:
            # Otherwise sqlite refuses a file that is shorter than its header says.
            database.execute("PRAGMA writable_schema = ON")
            info.topics = _topics(database)
        except sqlite3.DatabaseError:
            info.damaged += not info.cut_short
            return
        ids = ", ".join(str(number) for number, each in info.topics.items() if wanted(each))
        query = (
            "SELECT id, topic_id, timestamp, data FROM messages "
            f"WHERE id > ? AND topic_id IN ({ids}) AND typeof(timestamp) = 'integer' "
            f"AND typeof(data) = 'blob' AND length(data) <= {LARGEST_RECORD} ORDER BY id"
        )
        last = leap = 0
        while ids and last < _LAST_ID:
            rows: list[tuple[int, int, int, bytes]] = []
            try:
                rows.extend(islice(database.execute(query, (last,)), _ROWS))
                failed = False
            except sqlite3.DatabaseError:
                failed = True
            if rows:
                yield Records.of([row[1:] for row in rows])
                last, leap = max(rows[-1][0], last + 1), 0
            if failed:
                # Ever further, to the first row beyond the damage.
                info.damaged += leap == 0 and not info.cut_short
                leap += 1 + leap // 8
                last += leap
            elif len(rows) < _ROWS:
                return


def _is_cut_short(path: Path) -> bool:
    with path.open("rb") as file:
        header = file.read(100)
    page_size, pages = int.from_bytes(header[16:18], "big"), int.from_bytes(header[28:32], "big")
    return path.stat().st_size < max(pages * (2**16 if page_size == 1 else page_size), 100)


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    logs = [path.with_name(path.name + ending) for ending in ("-wal", "-journal")]
    logs = [log for log in logs if log.is_file() and log.stat().st_size]
    if not logs:
        # Merely read-only, sqlite would still put its lock files beside the bag.
        uri = f"{path.resolve().as_uri()}?mode=ro&immutable=1"
        with closing(sqlite3.connect(uri, uri=True)) as database:
            yield database
        return
    # A killed recorder's last messages are in its log, and to replay that is to write.
    with tempfile.TemporaryDirectory(prefix="arm_support_") as folder:
        for file in (path, *logs):
            shutil.copyfile(file, Path(folder, file.name))
        with closing(sqlite3.connect(Path(folder, path.name))) as database:
            yield database


def _topics(database: sqlite3.Connection) -> dict[int, BagTopic]:
    definitions: dict[str, str] = {}
    with suppress(sqlite3.DatabaseError):  # there is no such table before Iron
        definitions.update(
            database.execute(
                "SELECT topic_type, encoded_message_definition FROM message_definitions "
                "WHERE encoding = 'ros2msg'"
            )
        )
    return {
        int(number): BagTopic(str(name), str(kind), str(definitions.get(kind, "")))
        for number, name, kind in database.execute("SELECT id, name, type FROM topics")
    }
