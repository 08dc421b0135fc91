"""Messages for the user: warnings, notes on how files were read, and the full names of the keys that they cite."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

log = logging.getLogger("geoseir")
# Notes have a logger of their own, so that they are collected whatever level the console shows.
notes = logging.getLogger("geoseir.notes")
notes.setLevel(logging.INFO)

# While this variable is set, jobs write to their logs only, and not to the terminal.
QUIET_JOBS = "GEOSEIR_QUIET_JOBS"

_SECTION: ContextVar[str] = ContextVar("section", default="")


@contextmanager
def under(section: str) -> Iterator[None]:
    """Within this block, `key` puts the section's name before each key. Blocks may be nested."""
    token = _SECTION.set(f"{_SECTION.get()}{section}.")
    try:
        yield
    finally:
        _SECTION.reset(token)


def key(name: str, is_flag: bool = False) -> str:
    """A key with its full path, for a message. Outside a study, its command-line flag is named too, if it has one."""
    if is_flag and not _SECTION.get():
        return f"`{name}` (--{name.replace('_', '-')})"
    return f"`{_SECTION.get()}{name}`"


class Notices(NamedTuple):
    warnings: list[str]
    notes: list[str]


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.notices = Notices([], [])

    def emit(self, record: logging.LogRecord) -> None:
        if record.name == notes.name or record.levelno == logging.WARNING:
            messages = self.notices.notes if record.name == notes.name else self.notices.warnings
            if record.getMessage() not in messages:
                messages.append(record.getMessage())


@contextmanager
def collecting() -> Iterator[Notices]:
    """Collect the warnings and notes that are logged within this block, without repeats."""
    collector = _Collector()
    log.addHandler(collector)
    try:
        yield collector.notices
    finally:
        log.removeHandler(collector)
