"""The bounds that turn a hang or an exhausted memory into a `LimitError`."""

import operator
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from typing import SupportsIndex

from . import _native


@dataclass(frozen=True, slots=True, kw_only=True)
class Limits:
    """Bounds on one operation, statement or file. Each thread has its own, and starts with the defaults."""

    line: int
    nesting: int
    terms: int
    vertices: int
    work: int
    digits: int
    import_bytes: int


def get_limits() -> Limits:
    """The limits of this thread."""
    return Limits(**_native.get_limits())


def set_limits(**changes: SupportsIndex) -> None:
    """Changes some fields of this thread's `Limits`."""
    counts = {name: min(operator.index(count), 2**64 - 1) for name, count in changes.items()}
    if any(count < 0 for count in counts.values()):
        raise ValueError("a limit cannot be negative")
    _native.set_limits(asdict(replace(get_limits(), **counts)))


@contextmanager
def limits(**changes: SupportsIndex) -> Iterator[None]:
    """Changes some fields of this thread's `Limits` for the length of a `with` block."""
    before = get_limits()
    set_limits(**changes)
    try:
        yield
    finally:
        _native.set_limits(asdict(before))
