"""Named numbers on disk."""

from __future__ import annotations

import os
import uuid
import warnings
from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._native import Number
from ._statements import Outcome, stream

if TYPE_CHECKING:
    from typing_extensions import Self

    _Format = Literal["json", "pack", "term", "dot", "svg", "latex"]

_ENDINGS: dict[str, _Format] = {".json": "json", ".txt": "term", ".dot": "dot", ".svg": "svg", ".tex": "latex"}


@dataclass(frozen=True, slots=True, kw_only=True)
class Stats:
    """What a store holds."""

    base: int
    format: int
    names: int
    vertices: int
    memo_entries: int
    bytes: int


class Store(MutableMapping[str, Number]):
    """A mapping from names to numbers in a folder, which the command line reads too.

    A change shows at once, and is durable when `commit` or `close` returns. A `with` block closes the store at its
    end, and so commits, also after an exception. Threads may share a store.

    One handle at a time writes, and the next waits up to `wait` seconds for its turn. With `read_only`, any number
    read beside it: each sees the last commit from when it was opened, until `refresh`.
    """

    def __init__(
        self, path: str | os.PathLike[str], *, base: int | None = None, create: bool = True, cache_mb: int = 192, read_only: bool = False, wait: float = 2.0
    ) -> None:
        self._path = Path(path)
        self._handle = _native.Store(self._path, base, create, cache_mb << 20, read_only, wait)
        if self._handle.was_repaired():
            warnings.warn(f"the store {path} was repaired, and holds all of its last commit", stacklevel=2)

    def __repr__(self) -> str:
        return f"Store({str(self._path)!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getitem__(self, name: str) -> Number:
        value = self._handle.get(name) if isinstance(name, str) else None
        if value is None:
            raise KeyError(name)
        return value

    def __setitem__(self, name: str, value: int | Number) -> None:
        self.update({name: value})

    def __delitem__(self, name: str) -> None:
        if not self._handle.remove(name):
            raise KeyError(name)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self._handle.contains(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._handle.names())

    def __len__(self) -> int:
        return self.stats().names

    def update(self, other: Any = (), /, **values: int | Number) -> None:  # noqa: ANN401 (whatever `dict` takes)
        """Sets names as a `dict` would, but all or none."""
        changes = dict(other, **values)
        if any(value is None for value in changes.values()):
            raise TypeError("expected an int or a Number, not None")
        self.apply(changes)

    def apply(self, changes: Mapping[str, int | Number | None]) -> None:
        """Sets names, and removes those given `None`. No thread and no commit sees only some of the changes."""
        self._handle.apply(list(changes.items()))

    def clear(self) -> None:
        """Removes all names at once."""
        self.apply(dict.fromkeys(self))

    def snapshot(self) -> Store:
        """A read-only store with all that this one has now, which no later change reaches."""
        snapshot = Store.__new__(Store)
        snapshot._path, snapshot._handle = self._path, self._handle.snapshot()
        return snapshot

    def refresh(self) -> None:
        """Moves a read-only store on to the last commit."""
        self._handle.refresh()

    def commit(self) -> None:
        """Makes every change so far durable."""
        self._handle.commit()

    def close(self) -> None:
        """Commits, and releases the store. Numbers read from it stay valid."""
        self._handle.close()

    def eval(self, statement: str) -> Number | bool:
        """Runs a statement on the store's names. A costly result is remembered for later runs."""
        return self._handle.session().eval(statement)

    def batch(self, lines: str | Iterable[str]) -> Iterator[Outcome]:
        """Runs statements in parallel as they are asked for. An assignment is durable before it is yielded."""
        return stream(self._handle.session(), lines)

    def import_file(self, path: str | os.PathLike[str], *, force: bool = False) -> list[str]:
        """Stores the numbers of a pack, term text or JSON, all or none, and returns their names."""
        return self._handle.import_file(Path(path), force)

    def export(
        self, path: str | os.PathLike[str], names: Iterable[str] | None = None, *, format: _Format | None = None
    ) -> None:
        """Writes some names, or all, to a file that appears only once it is whole and durable.

        Without a `format`, the endings `.json`, `.txt`, `.dot`, `.svg` and `.tex` choose, and any other is a pack.
        """
        target = Path(path).resolve()
        _native.Store.check_outside(target)
        unfinished = target.with_name(f".towerdb-{uuid.uuid4().hex}")
        wanted = None if names is None else sorted({names} if isinstance(names, str) else set(names))
        try:
            self._handle.export(unfinished, format or _ENDINGS.get(target.suffix.lower(), "pack"), wanted)
            _sync(unfinished, os.O_RDWR)
            unfinished.replace(target)
        finally:
            unfinished.unlink(missing_ok=True)
        if os.name == "posix":
            _sync(target.parent, os.O_RDONLY)

    def merge(self, *paths: str | os.PathLike[str], force: bool = False) -> None:
        """Adds the names and remembered results of other stores, all or nothing, and commits."""
        self._handle.merge([Path(path) for path in paths], force)

    def gc(self, *, drop_memo: bool = False) -> None:
        """Commits, and gives back the space of what no name or remembered result reaches."""
        self._handle.gc(drop_memo)

    def verify(self) -> None:
        """Commits, reads everything back, and raises `DamagedError` unless it is sound."""
        self._handle.verify()

    def stats(self) -> Stats:
        """Counts what the store holds."""
        return Stats(**self._handle.stats())


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
