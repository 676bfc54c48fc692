"""Appends to a run file. Nothing in one is ever changed, and no file is ever overwritten."""

import contextlib
import getpass
import hashlib
import json
import os
import sqlite3
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

import filelock

from ..control.events import Floats, StepStarted
from ..errors import InputError, MachineFault
from ..procedures.method import Method
from . import entries
from .run import LogEntry
from .run_file import read_run
from .specimen import EXCLUDED, INTERRUPTED, UNCONFIRMED, VALID, Specimen
from .trace import Trace, packed

_COMMIT_INTERVAL_S = 0.08


def timestamp() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


class RunWriter:
    """Opens an existing run. Any thread may use it; `run` follows what has been written."""

    def __init__(self, path: Path | str, who: str = "") -> None:
        path = Path(path)
        self._lock = threading.RLock()
        self._committed_s = 0.0
        self._failure: MachineFault | None = None
        with contextlib.ExitStack() as opened:
            self._database = opened.enter_context(contextlib.closing(entries.connect(path)))
            opened.enter_context(_sole_writer(path))
            if not os.access(path, os.W_OK):
                raise InputError(f"{path}: is write-protected")
            self.run = read_run(path)
            if self.run.altered:
                raise InputError(f"{path}: nothing is added to a run file that was altered")
            self._number, self._hash = self._database.execute("SELECT * FROM head").fetchone()
            self._opened = opened.pop_all()
        self.who = who or login_name()

    @classmethod
    def create(
        cls,
        path: Path | str,
        method: Method,
        parts: Sequence[Method],
        *,
        source: str,
        simulated: bool,
        operator: str = "",
        notes: str = "",
        seed: int | None = None,
        rig: dict[str, Any] | None = None,
    ) -> Self:
        header = {
            "method": method.to_table(defaults=not method.runs_methods),
            "source": source,
            "simulated": simulated,
            "started": timestamp(),
            "software_version": version("fiberpull"),
            "operator": operator or login_name(),
            "notes": notes,
            "seed": seed,
            "rig": rig or {},
        }
        _create_file(Path(path), [("header", header), *(("part", p.to_table()) for p in parts)])
        return cls(path, operator)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def record(self, kind: str, data: dict[str, Any], *, at_once: bool = True) -> None:
        """Append any entry that `Run.apply` knows."""
        text = json.dumps(data)
        with self._lock:
            self._append(kind, None, text, at_once)
            self.run.apply(kind, json.loads(text))

    def log(self, action: str, text: str, specimen: int | None = None) -> None:
        self.record("log", asdict(LogEntry(timestamp(), self.who, action, text, specimen)))

    def mount(self, part: int, series: str | None = None, group: str | None = None) -> Specimen:
        """Give the next specimen its number, before anything can damage it."""
        number = len(self.run.specimens) + 1
        data = {"number": number, "part": part, "series": series, "group": group}
        self.record("mounted", data | {"started": timestamp()})
        return self.run.specimen(number)

    def add_samples(
        self, number: int, time_s: Floats, force_N: Floats, position_mm: Floats
    ) -> None:
        self._append(entries.SAMPLES, number, packed(time_s, force_N, position_mm), at_once=False)

    def add_step(self, number: int, step: StepStarted) -> None:
        self._append(entries.STEP, number, json.dumps(asdict(step)), at_once=False)

    def add_result(self, specimen: Specimen) -> None:
        self.record("specimen", specimen.to_json())

    def set_status(self, number: int, status: str, reason: str | None = None) -> None:
        self.record("status", {"number": number, "status": status, "reason": reason})

    def exclude(self, number: int, reason: str) -> None:
        """Leave a valid specimen out of the statistics. It stays in the file."""
        specimen = self.run.specimen(number)
        if not specimen.valid:
            raise InputError(f"specimen {number} is already left out, as: {specimen.status}")
        self._overrule("exclude", number, EXCLUDED, reason)

    def restore(self, number: int, reason: str) -> None:
        """Let a specimen that was left out count again."""
        specimen = self.run.specimen(number)
        if specimen.valid:
            raise InputError(f"specimen {number} already counts")
        has_result = specimen.strength_GPa is not None or specimen.censored
        if specimen.status in (INTERRUPTED, UNCONFIRMED) or not has_result:
            raise InputError(f"specimen {number} has no result that could count: {specimen.status}")
        self._overrule("restore", number, VALID, reason)

    def wait_for_disk(self, wanted: bool) -> None:
        """Without it a commit survives the death of this program, but not a loss of power."""
        with self._lock, self._writing():
            self.commit()
            self._database.execute(f"PRAGMA synchronous = {'FULL' if wanted else 'OFF'}")

    def end(self, state: str, reason: str | None = None) -> None:
        self.wait_for_disk(True)
        self.record("ended", {"state": state, "reason": reason}, at_once=False)
        self.log(state, reason or "The run is complete.")

    def trace(self, number: int) -> Trace:
        with self._lock, self._writing():
            return entries.trace_of(self._database, number)

    def commit_if_due(self) -> None:
        if time.perf_counter() - self._committed_s >= _COMMIT_INTERVAL_S:
            self.commit()

    def commit(self) -> None:
        with self._lock, self._writing():
            if self._database.in_transaction:
                head = (self._number, self._hash)
                self._database.execute("UPDATE head SET number = ?, hash = ?", head)
                self._database.commit()
                self._committed_s, self.run.fingerprint = time.perf_counter(), self._hash.hex()

    def close(self) -> None:
        with self._lock, self._opened:
            if self._failure is None:
                try:
                    self.commit()
                finally:
                    self._failure = MachineFault("The run file has been closed")

    def _overrule(self, action: str, number: int, status: str, reason: str) -> None:
        if not reason.strip():
            raise InputError(f"give a reason to {action} specimen {number}; it goes into the log")
        with self._lock:
            entry = LogEntry(timestamp(), self.who, action, reason, number)
            self.record("log", asdict(entry), at_once=False)
            self.set_status(number, status, reason)

    def _append(self, kind: str, specimen: int | None, data: str | bytes, at_once: bool) -> None:
        with self._lock:
            with self._writing():
                head = _insert(self._database, self._number, self._hash, kind, specimen, data)
                self._number, self._hash = head
            if at_once:
                self.commit()

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        """After one failed write the chain cannot go on, so every later one fails alike."""
        if self._failure is not None:
            raise self._failure
        try:
            yield
        except sqlite3.Error as error:
            self._failure = MachineFault(
                f"The run file cannot be written: {error}",
                "Make room on the disk, then resume the run.",
            )
            raise self._failure from error
        except KeyboardInterrupt:  # it may have come between the insert and the count
            query = "SELECT number, hash FROM entries ORDER BY number DESC LIMIT 1"
            self._number, self._hash = self._database.execute(query).fetchone()
            raise


def _insert(
    database: sqlite3.Connection,
    last_number: int,
    last_hash: bytes,
    kind: str,
    specimen: int | None,
    data: str | bytes,
) -> tuple[int, bytes]:
    number = last_number + 1
    new_hash = entries.chained_hash(last_hash, number, kind, specimen, data)
    row = (number, kind, specimen, new_hash, data)
    database.execute("INSERT INTO entries VALUES (?, ?, ?, ?, ?)", row)
    return number, new_hash


def _create_file(path: Path, first_entries: list[tuple[str, dict[str, Any]]]) -> None:
    """Built in memory and written in one piece, so that the file is whole from the start."""
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        database.executescript(entries.SCHEMA)
        head = (0, b"")
        for kind, data in first_entries:
            head = _insert(database, *head, kind, None, json.dumps(data))
        database.execute("UPDATE head SET number = ?, hash = ?", head)
        database.commit()
        content = database.serialize()
    check_new_path(path)
    created = False
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(path, "xb") as file:
            created = True
            file.write(content)
    except OSError as error:
        if created:
            path.unlink()
        raise InputError(f"{path}: cannot be created: {error.strerror}") from None


def check_new_path(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(
            f"{path}: already exists, and is never overwritten. Choose another name, "
            "or go on with it by --resume."
        )


@contextlib.contextmanager
def _sole_writer(path: Path) -> Iterator[None]:
    """The system drops the lock with its process, so a crash leaves none behind."""
    key = hashlib.sha256(os.fsencode(f"{login_name()} {path.resolve()}")).hexdigest()[:24]
    lock = filelock.FileLock(
        Path(tempfile.gettempdir(), f"fiberpull-{key}.lock"), timeout=0, thread_local=False
    )
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"{path}: another program is writing to this run") from None
    try:
        yield
    finally:
        lock.release()
