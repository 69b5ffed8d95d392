"""Logging that cannot hold up a scan, even when nobody reads standard error."""

import logging
import os
import queue
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

MAX_LINES = 1000

_SYSLOG = {logging.CRITICAL: 2, logging.ERROR: 3, logging.WARNING: 4}


class _Spool(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: queue.Queue[str | None] = queue.Queue(MAX_LINES)
        # systemd's journal stamps each line itself, and takes its priority from a prefix.
        self._journald = bool(os.environ.get("JOURNAL_STREAM")) and bool(os.environ.get("NOTIFY_SOCKET"))
        layout = "%(message)s" if self._journald else "%(asctime)s %(levelname)-7s %(message)s"
        self.setFormatter(logging.Formatter(layout, "%Y-%m-%d %H:%M:%S"))

    def emit(self, record: logging.LogRecord) -> None:
        priority = f"<{_SYSLOG.get(record.levelno, 6)}>" if self._journald else ""
        with suppress(queue.Full):
            self.lines.put_nowait(f"{priority}{self.format(record)}\n")

    def write_out(self, descriptor: int) -> None:
        # Not through sys.stderr, whose lock a blocked write would hold against the interpreter's exit.
        while (line := self.lines.get()) is not None:
            data = line.encode(errors="backslashreplace")
            with suppress(OSError):
                while data:
                    data = data[os.write(descriptor, data) :]


@contextmanager
def logging_to_stderr() -> Iterator[None]:
    spool = _Spool()
    writer = threading.Thread(target=spool.write_out, args=(sys.stderr.fileno(),), name="log", daemon=True)
    writer.start()
    logging.getLogger().addHandler(spool)
    for package in ("controller", "dutypoint"):
        logging.getLogger(package).setLevel(logging.INFO)
    try:
        yield
    finally:
        logging.getLogger().removeHandler(spool)
        with suppress(queue.Full):
            spool.lines.put_nowait(None)
        writer.join(timeout=1)
