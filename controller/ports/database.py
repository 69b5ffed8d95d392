"""The state file: its schema, and how it is read, written and set aside. Every call may block."""

import json
import os
import sqlite3
import time
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from controller.core.commands import Memory
from controller.ports.disk import put_in_place
from controller.ports.snapshot import Entry
from controller.ports.state import timestamp

# Each brings a file from the version that is its index to the next. Append; never edit.
MIGRATIONS = [
    """
    CREATE TABLE memory (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE journal (
        id INTEGER PRIMARY KEY, time TEXT NOT NULL, kind TEXT NOT NULL,
        subject TEXT NOT NULL, message TEXT NOT NULL, details TEXT NOT NULL
    );
    """,
]

KEPT_OF_EACH_KIND = 5000  # so a flood of one kind of event cannot push out the history of another
TRIM_EVERY = 250  # entries
REMEMBERED_COMMANDS = 1000

_MAGIC = b"SQLite format 3\0"
_SIDE_FILES = ("-wal", "-shm")


class DamagedError(Exception):
    """The file is not a sound state file. `memory` is what could be trusted of it."""

    def __init__(self, cause: str, memory: Memory | None = None) -> None:
        super().__init__(cause)
        self.memory = memory or {}


@dataclass(frozen=True, slots=True)
class Contents:
    version: int = 0
    memory: Memory = field(default_factory=dict)
    commands: Sequence[tuple[str, str]] = ()  # topic and id of those last carried out, oldest first


def is_damage(error: Exception) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def read(path: Path) -> Contents:
    """Checks and reads a file, and leaves it as it was."""
    with path.open("rb") as file:  # SQLite takes an empty file as new, and may read past a ruined header
        if file.read(len(_MAGIC)) != _MAGIC:
            raise DamagedError("it is not a database")
    try:
        return _read(path, "mode=ro")
    except sqlite3.OperationalError:
        # A full or read-only disk has no room for the log's index. An unlocked, exclusive reader keeps it
        # in memory; and with no log there is nothing to index.
        logged = Path(f"{path}-wal").exists()
        return _read(path, "mode=ro&vfs=unix-none" if logged else "immutable=1", exclusive=True)


def _read(path: Path, options: str, exclusive: bool = False) -> Contents:
    memory: Memory = {}
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?{options}", uri=True, timeout=0.5)) as db:
            db.text_factory = bytes.decode  # so that bad text is a ValueError
            if exclusive:
                db.execute("PRAGMA locking_mode = EXCLUSIVE")
            (version,) = db.execute("PRAGMA user_version").fetchone()
            if version > len(MIGRATIONS):
                with suppress(sqlite3.Error, ValueError, TypeError, DamagedError):
                    memory = _memory(db)
                return Contents(version, memory)
            if version < 1:
                raise DamagedError("it is not a Dutypoint state file")
            memory = _memory(db)
            if db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise DamagedError("it fails SQLite's integrity check", memory)
            return Contents(version, memory, _commands(db))
    except (ValueError, TypeError) as error:
        raise DamagedError("it holds an unreadable value", memory) from error
    except sqlite3.DatabaseError as error:
        if is_damage(error) or error.sqlite_errorcode == sqlite3.SQLITE_ERROR:  # such as a missing table
            raise DamagedError(str(error), memory) from error
        raise


def _memory(db: sqlite3.Connection) -> Memory:
    if db.execute("PRAGMA quick_check(memory)").fetchone() != ("ok",):
        raise DamagedError("it fails SQLite's integrity check")
    memory, whole = {}, True
    for key, value in db.execute("SELECT key, value FROM memory"):
        try:
            memory[str(key)] = json.loads(value)
        except (ValueError, TypeError):
            # One bad value must not take every `off` with it, and may have been one itself.
            memory[str(key)], whole = "unreadable", False
    if not whole:
        raise DamagedError("it holds an unreadable value", memory)
    return memory


def _commands(db: sqlite3.Connection) -> list[tuple[str, str]]:
    rows = db.execute(
        "SELECT json_extract(details, '$.topic'), json_extract(details, '$.id') AS sent FROM journal "
        "WHERE kind = 'command' AND sent IS NOT NULL ORDER BY id DESC LIMIT ?",
        (REMEMBERED_COMMANDS,),
    )
    return rows.fetchall()[::-1]


def keep_aside(path: Path) -> Path:
    """Renames a damaged file, with its log, to a name that nothing has."""
    stem = f"{path.name}.corrupt-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}"
    names = (path.with_name(f"{stem}.{n}" if n else stem) for n in count())
    aside = next(name for name in names if not name.exists())
    for ending in (*_SIDE_FILES, ""):
        with suppress(FileNotFoundError):
            os.rename(f"{path}{ending}", f"{aside}{ending}")
    return aside


class Database:
    """A state file open for writing, created or migrated as need be."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            _create(path)
        self._path = path
        self._inode = path.stat().st_ino
        self._untrimmed = TRIM_EVERY
        self._db = sqlite3.connect(path, timeout=1.0)
        try:
            self._db.execute("PRAGMA synchronous = FULL")  # a commit outlives a power cut
            self._db.execute("PRAGMA wal_autocheckpoint = 256")  # pages: 1 MiB
            self._db.execute("PRAGMA journal_size_limit = 2097152")  # bytes of log left after that
            self._db.execute("PRAGMA cache_size = -512")  # KiB
            _migrate(self._db)
            self._held: dict[str, str] = dict(self._db.execute("SELECT key, value FROM memory"))
        except BaseException:
            self._db.close()
            raise

    @property
    def in_place(self) -> bool:
        """False once the file has been deleted or replaced: SQLite would write on into the void."""
        return self._path.exists() and self._path.stat().st_ino == self._inode

    @property
    def memory(self) -> Memory:
        return {key: json.loads(value) for key, value in self._held.items()}

    def write(self, memory: Mapping[str, str], entries: Sequence[Entry]) -> bool:
        """Makes the file hold `memory` (JSON by key) and adds `entries`. False if there was nothing to do."""
        changed = [(key, value) for key, value in memory.items() if self._held.get(key) != value]
        gone = [(key,) for key in self._held if key not in memory]
        if not (changed or gone or entries):
            return False
        with self._db:
            self._db.executemany("INSERT OR REPLACE INTO memory VALUES (?, ?)", changed)
            self._db.executemany("DELETE FROM memory WHERE key = ?", gone)
            self._db.executemany("INSERT INTO journal VALUES (NULL, ?, ?, ?, ?, ?)", map(_row, entries))
            self._untrimmed += len(entries)
            if self._untrimmed >= TRIM_EVERY:
                self._trim()
        self._held = dict(memory)
        return True

    def _trim(self) -> None:
        for (kind,) in self._db.execute("SELECT DISTINCT kind FROM journal").fetchall():
            self._db.execute(
                "DELETE FROM journal WHERE kind = :kind AND id <= "
                "(SELECT id FROM journal WHERE kind = :kind ORDER BY id DESC LIMIT 1 OFFSET :kept)",
                {"kind": kind, "kept": KEPT_OF_EACH_KIND},
            )
        self._untrimmed = 0

    def close(self) -> None:
        self._db.close()


def _row(entry: Entry) -> tuple[str, ...]:
    event = entry.event
    return timestamp(entry.time), event.kind, event.subject, event.message, json.dumps(event.details)


def _create(path: Path) -> None:
    """The file appears whole or not at all, so an empty one always means damage."""
    draft = Path(f"{path}.new")
    for leftover in (draft, *(Path(f"{name}{end}") for name in (draft, path) for end in _SIDE_FILES)):
        leftover.unlink(missing_ok=True)
    with closing(sqlite3.connect(draft)) as db:
        _migrate(db)
        db.execute("PRAGMA journal_mode = WAL")
    put_in_place(draft, path)


def _migrate(db: sqlite3.Connection) -> None:
    (version,) = db.execute("PRAGMA user_version").fetchone()
    for reached, script in enumerate(MIGRATIONS[version:], start=version + 1):
        db.executescript(f"BEGIN; {script}; PRAGMA user_version = {reached}; COMMIT;")
