"""Exact arithmetic on integers far too large to write out.

>>> score = (tower(3, 9) + 1) / 4
>>> score + 1 > score > tower(2, 9), score % 1000
(True, 847)
"""

from importlib import metadata as _metadata

from . import _native
from ._collection import Collection
from ._limits import Limits, get_limits, limits, set_limits
from ._native import (
    Number,
    arrows,
    digits,
    factorial,
    fingerprint,
    gcd,
    height,
    ilog,
    is_trivial,
    latex,
    leading,
    magnitude,
    pack,
    sign,
    terms,
    valuation,
    vertices,
)
from ._pickles import dumps, loads
from ._statements import Outcome, batch, evaluate
from ._store import Found, Stats, Store
from ._view import View, to_sympy, view
from .errors import (
    ConflictError,
    DamagedError,
    Error,
    InUseError,
    LimitError,
    ParseError,
    StoreError,
    UndecidedError,
    UndefinedError,
    UnknownNameError,
)

__all__ = [
    "Collection",
    "ConflictError",
    "DamagedError",
    "Error",
    "Found",
    "InUseError",
    "LimitError",
    "Limits",
    "Number",
    "Outcome",
    "ParseError",
    "Picture",
    "Stats",
    "Store",
    "StoreError",
    "UndecidedError",
    "UndefinedError",
    "UnknownNameError",
    "View",
    "arrows",
    "batch",
    "digits",
    "dumps",
    "evaluate",
    "factorial",
    "fingerprint",
    "gcd",
    "get_limits",
    "height",
    "ilog",
    "is_trivial",
    "latex",
    "leading",
    "limits",
    "loads",
    "magnitude",
    "pack",
    "picture",
    "set_limits",
    "sign",
    "terms",
    "to_sympy",
    "tower",
    "unpack",
    "valuation",
    "vertices",
    "view",
]

__version__: str = _metadata.version("towerdb")


class Picture(str):
    """The text of an SVG file, which a notebook draws."""

    __slots__ = ()

    def _repr_svg_(self) -> str:
        return self[self.index("<svg") :]


def tower(base: int | Number, height: int | Number, /) -> Number:
    """A power tower of `height` copies of `base`."""
    return arrows(base, 2, height)


def picture(x: int | Number, /, *, base: int = 2) -> Picture:
    """The normal circuit in a base, as the paper draws it."""
    return Picture(_native.picture(x, base))


def unpack(data: bytes, /) -> Number:
    """The number that `pack` has written, in this release or an earlier one. Pickles call it by this name."""
    return _native.unpack(data)
