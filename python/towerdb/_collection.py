"""Sets of numbers on disk, and the notes of names and members."""

from __future__ import annotations

import itertools
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, MutableMapping, MutableSet
from typing import Any, SupportsIndex, TypeVar

from . import _native
from ._native import Number
from .errors import UnknownNameError

# Numbers that `update` hands over in one call.
_CHUNK = 4096

_Key = TypeVar("_Key")


class Collection(MutableSet[Number]):
    """A set of numbers in a store, from `Store.collection`. It holds each value once, whatever its form.

    It keeps the order of adding, and may be far larger than memory. A number that cannot be told from some member
    raises `UndecidedError` or `LimitError`. Operators such as `&` give a `frozenset`.
    """

    def __init__(self, handle: Callable[[], _native.Store], name: str) -> None:
        self._store_handle, self._name = handle, name
        self._handle()

    def _handle(self) -> _native.Collection:
        return _native.Collection(self._store_handle(), self._name)

    @classmethod
    def _from_iterable(cls, values: Iterable[Any]) -> frozenset[Any]:
        return frozenset(values)

    @property
    def name(self) -> str:
        """The set's name."""
        return self._name

    @property
    def notes(self) -> MutableMapping[int | Number, str]:
        """The notes of its members, by value."""
        return _MemberNotes(self)

    def __repr__(self) -> str:
        return f"<Collection {self._name!r}>"

    def __len__(self) -> int:
        return self._handle().count()

    def __contains__(self, value: object) -> bool:
        return isinstance(value, SupportsIndex) and self._handle().contains(value)

    def __iter__(self) -> Iterator[Number]:
        return (value for value, _ in self.items())

    def items(self) -> Iterator[tuple[Number, str | None]]:
        """Streams the members as they stand now, each with its note."""
        members = self._handle().members()
        # The first reads are short, so that taking one member reads one.
        sizes = itertools.chain([1, 16], itertools.repeat(_CHUNK))
        return itertools.chain.from_iterable(itertools.takewhile(bool, map(members.take, sizes)))

    def add(self, value: int | Number, *, note: str | None = None) -> bool:  # type: ignore[override]
        """Adds a number, and returns whether it was new. A member keeps a note that it has."""
        return self._handle().add(value, note)

    def update(self, *iterables: Iterable[int | Number], note: str | None = None) -> int:
        """Adds many numbers quickly, and returns how many were new. Use a transaction to add all or none."""
        values, new = itertools.chain.from_iterable(iterables), 0
        while chunk := list(itertools.islice(values, _CHUNK)):
            new += self._handle().add_all(chunk, note)
        return new

    def discard(self, value: int | Number) -> None:
        """Removes the member that equals a number, if there is one."""
        if isinstance(value, SupportsIndex):
            self._handle().remove(value)

    def clear(self) -> None:
        """Removes the whole set at once."""
        self._handle().delete()


class _Notes(MutableMapping[_Key, str]):
    """Notes by what carries them. An empty note is no note."""

    @abstractmethod
    def _read(self, key: _Key) -> str | None: ...

    @abstractmethod
    def _write(self, key: _Key, note: str) -> None: ...

    def __getitem__(self, key: _Key) -> str:
        note = self._read(key)
        if note is None:
            raise KeyError(key)
        return note

    def __setitem__(self, key: _Key, note: str) -> None:
        if not isinstance(note, str):
            raise TypeError(f"a note is a str, not {type(note).__name__}")
        try:
            self._write(key, note)
        except UnknownNameError:
            raise KeyError(key) from None

    def __delitem__(self, key: _Key) -> None:
        if key not in self:
            raise KeyError(key)
        self[key] = ""

    def __len__(self) -> int:
        return sum(1 for _ in self)


class _MemberNotes(_Notes[int | Number]):
    def __init__(self, collection: Collection) -> None:
        self._collection = collection

    def _read(self, key: int | Number) -> str | None:
        return self._collection._handle().note(key) if isinstance(key, SupportsIndex) else None

    def _write(self, key: int | Number, note: str) -> None:
        self._collection._handle().set_note(key, note)

    def __iter__(self) -> Iterator[Number]:
        return (value for value, note in self._collection.items() if note is not None)


class NameNotes(_Notes[str]):
    """The notes of a store's names, from `Store.notes`."""

    def __init__(self, handle: Callable[[], _native.Store]) -> None:
        self._handle = handle

    def _read(self, key: str) -> str | None:
        return self._handle().note(key) if isinstance(key, str) else None

    def _write(self, key: str, note: str) -> None:
        self._handle().set_note(key, note)

    def __iter__(self) -> Iterator[str]:
        return iter(self._handle().noted_names())
