"""The trial store: every finished trial, committed to SQLite as it arrives."""

import json
import sqlite3
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from fera.errors import FeraError
from fera.trials.outcome import Outcome
from fera.trials.snapshot import STORE_NAME

FORMAT = 1
_APPLICATION_ID = int.from_bytes(b"fera")
# A row of `models` with its `files` is one version of the model. `latest` numbers the last run's trials.
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE models (id INTEGER PRIMARY KEY, fingerprint TEXT NOT NULL);
CREATE TABLE files (model INTEGER NOT NULL, name BLOB NOT NULL, digest TEXT NOT NULL, UNIQUE (model, name));
CREATE TABLE trials (
    model INTEGER NOT NULL, key BLOB NOT NULL, status TEXT NOT NULL, outputs TEXT NOT NULL,
    checksum INTEGER NOT NULL, passing INTEGER NOT NULL, seconds REAL NOT NULL, message TEXT NOT NULL,
    inputs TEXT NOT NULL, log TEXT NOT NULL, UNIQUE (model, key));
CREATE TABLE latest (number INTEGER PRIMARY KEY, model INTEGER NOT NULL, key BLOB NOT NULL);
PRAGMA journal_mode = WAL;
"""


class Store:
    """The trials of one version of a model. A second run on the folder waits for the first to close it.

    `numbered` is how many trials this run has numbered already, in earlier cases.
    """

    def __init__(
        self, folder: Path, fingerprint: str, digest: Callable[[str], str], say: Callable[[str], None], numbered: int
    ) -> None:
        self._path = folder / STORE_NAME
        with ExitStack() as stack, self._writing():
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(_lock(folder, say))
            if self._path.exists() and self._path.stat().st_size:
                if not numbered:  # else this run has verified it already
                    _verify(self._path)
            else:
                _create(self._path)
            self._db = stack.enter_context(closing(sqlite3.connect(self._path, timeout=60, check_same_thread=False)))
            self._db.execute("PRAGMA synchronous = NORMAL")
            with self._db:
                self._model = self._find_model(fingerprint, digest, say)
                self._db.execute("DELETE FROM latest WHERE number > ?", (numbered,))
            self._cleanup = stack.pop_all()

    def close(self) -> None:
        self._cleanup.close()

    def reuse(self, numbered: Iterable[tuple[int, bytes]]) -> dict[bytes, Outcome]:
        """Number these keys, and return the outcomes that are stored for them and need no second try."""
        found = {}
        query = "SELECT status, outputs, message, seconds, log FROM trials WHERE model = ? AND key = ? AND NOT passing"
        with self._writing(), self._db:
            for number, key in numbered:
                self._db.execute("INSERT INTO latest VALUES (?, ?, ?)", (number, self._model, key))
                for status, outputs, message, seconds, log in self._db.execute(query, (self._model, key)):
                    found[key] = Outcome(status, json.loads(outputs), message, seconds, log if status != "ok" else "")
        return found

    def add(self, key: bytes, inputs: str, outcome: Outcome, files: Mapping[str, str]) -> None:
        """Commit a trial, together with the digests of files that it was the first to use."""
        status, outputs = outcome.status, json.dumps(outcome.outputs)
        message = outcome.message.encode(errors="replace").decode()
        row = (self._model, key, status, outputs, _checksum(key, status, outputs), outcome.passing)
        with self._writing(), self._db:
            for name, digest in files.items():
                entry = (self._model, name.encode(errors="surrogateescape"), digest)
                self._db.execute("INSERT OR IGNORE INTO files VALUES (?, ?, ?)", entry)
            self._db.execute(
                "INSERT OR REPLACE INTO trials VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (*row, outcome.seconds, message, inputs, outcome.log.encode(errors="replace").decode()),
            )

    def _find_model(self, fingerprint: str, digest: Callable[[str], str], say: Callable[[str], None]) -> int:
        reason = ""
        for model, known in self._db.execute("SELECT id, fingerprint FROM models ORDER BY id").fetchall():
            reason = "the model, its options or the software"
            if known == fingerprint:
                rows = self._db.execute("SELECT name, digest FROM files WHERE model = ?", (model,)).fetchall()
                files = ((name.decode(errors="surrogateescape"), old) for name, old in rows)
                reason = next((name for name, old in files if digest(name) != old), "")
                if not reason:
                    return int(model)
        if reason:
            say(f"The stored trials are not reused: {reason} changed.")
        return self._db.execute("INSERT INTO models (fingerprint) VALUES (?)", (fingerprint,)).lastrowid or 0

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            raise FeraError(
                f"cannot write to {self._path}: {error}. Is the disk full? Finished trials are kept, "
                "and the same command resumes"
            ) from error


def stored_inputs(folder: Path, number: int) -> str:
    """The inputs, as JSON, of a trial of the last run in a folder."""
    path = folder / STORE_NAME
    if not path.is_file():
        raise FeraError(f"there are no trials in {folder}; run the study first, or give the run's --out")
    _verify(path)
    with closing(_read_only(path)) as db:
        query = "SELECT inputs FROM latest JOIN trials USING (model, key) WHERE number = ?"
        for (inputs,) in db.execute(query, (float(number),)):
            return str(inputs)
    raise FeraError(f"the last run in {folder} finished no trial {number}; trials.csv lists its trials")


def _checksum(key: bytes, status: str, outputs: str) -> int:
    return zlib.crc32(key + (status + outputs).encode())


def _read_only(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.as_uri()}?mode=ro", timeout=60, uri=True)


def _create(path: Path) -> None:
    """The store appears whole or not at all."""
    draft = path.with_name(f".{path.name}")
    for base in (draft, path):
        for suffix in ("", "-wal", "-shm", "-journal"):
            Path(f"{base}{suffix}").unlink(missing_ok=True)
    with closing(sqlite3.connect(draft)) as db:
        db.executescript(f"PRAGMA synchronous = OFF; {_SCHEMA}")
    draft.replace(path)


def _verify(path: Path) -> None:
    """Refuse a store that is not fera's, is newer or is damaged, without writing to it."""
    advice = "It was left untouched; move it away, or choose another --out"
    try:
        with closing(_read_only(path)) as db:
            if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                raise FeraError(f"{path} is not a trial store of fera. {advice}")
            if (found := db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
                cause = f"has format {found}, from a newer fera; this one reads format {FORMAT}"
                raise FeraError(f"{path} {cause}, so upgrade fera. {advice}")
            if (report := db.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(" ".join(report.split()))
            db.execute("SELECT 1 FROM models, files, latest LIMIT 1")
            for *row, checksum in db.execute("SELECT key, status, outputs, checksum FROM trials"):
                if _checksum(*row) != checksum:
                    raise sqlite3.DatabaseError("a trial does not match its checksum")
    except (sqlite3.Error, TypeError, UnicodeError) as error:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN")):
            raise FeraError(f"cannot open {path}: {error}. Is the disk full?") from error
        raise FeraError(f"{path} is damaged ({error}). {advice}") from error


@contextmanager
def _lock(folder: Path, say: Callable[[str], None]) -> Iterator[None]:
    """SQLite's own file lock works on every system, and ends with the process that holds it."""
    with closing(sqlite3.connect(folder / ".lock", timeout=0.2, isolation_level=None)) as db:
        told = False
        while True:
            try:
                db.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
                break
            except sqlite3.OperationalError as error:
                if error.sqlite_errorname != "SQLITE_BUSY":
                    raise
            if not told:
                say(f"Another run is using {folder}; waiting for it to end.")
                told = True
        yield
