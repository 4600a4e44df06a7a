"""Statements of the language, one at a time or in batches."""

import itertools
import re
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from . import _native
from ._native import Number

# A batch reads ahead by as many lines as take about this long, so that they can run in parallel.
_CHUNK_SECONDS = 0.5
_FEWEST_LINES = 16
_MOST_LINES = 1 << 16


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome:
    """What became of one statement of a batch. Either `value` or `error` is `None`."""

    line: int
    is_assignment: bool
    value: Number | bool | None
    error: Exception | None
    warning: str | None


def evaluate(statement: str, /, **names: int | Number) -> Number | bool:
    """The value of a term or the truth of a formula, with these values for its names."""
    session = _native.Session()
    for name, value in names.items():
        session.set(name, value)
    return session.eval(statement)


def batch(lines: str | Iterable[str]) -> Iterator[Outcome]:
    """Runs statements in parallel, with their names in memory, and yields what running them in order would."""
    return stream(_native.Session(), lines)


def stream(session: _native.Session, lines: str | Iterable[str]) -> Iterator[Outcome]:
    """Feeds a session a few lines at a time."""
    source = iter(re.split("\r\n?|\n", lines) if isinstance(lines, str) else lines)
    size, done = _FEWEST_LINES, 0
    while chunk := [line.rstrip("\r\n") for line in itertools.islice(source, size)]:
        if any("\n" in line or "\r" in line for line in chunk):
            raise ValueError("each item of a batch must be one line")
        start = time.monotonic()
        rows = session.run("\n".join(chunk))
        is_quick = time.monotonic() - start < _CHUNK_SECONDS
        for line, is_assignment, result, warning in rows:
            value, error = (None, result) if isinstance(result, Exception) else (result, None)
            yield Outcome(line=done + line, is_assignment=is_assignment, value=value, error=error, warning=warning)
        done += len(chunk)
        size = min(2 * size, _MOST_LINES) if is_quick else max(size // 2, _FEWEST_LINES)
