"""The map between the user's vertex labels and the indices 0..n-1.

Whole-number labels stay a range or an array, so that a large graph costs no Python object per
vertex until a label is looked up that needs a dictionary.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wyedelta.errors import InputError, InputTypeError, UnknownVertexError

Label: TypeAlias = Hashable
PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,999}")


def plain(label: Any) -> Any:
    """A NumPy scalar as the Python value that it equals."""
    return label.item() if isinstance(label, np.number | np.str_ | np.bool_) else label


class Labels:
    """Distinct labels in index order: a fixed base, then any that were appended."""

    __slots__ = ("_added", "_base", "_first", "_label_to_index", "_span")

    def __init__(self, base: range | NDArray[np.int64] | Sequence[Label]) -> None:
        if isinstance(base, np.ndarray) and len(base) and (np.diff(base) == 1).all():
            base = range(int(base[0]), int(base[0]) + len(base))
        self._base = base
        self._added: list[Label] = []
        counted = isinstance(base, range) and base.step == 1
        self._first: int = base.start if isinstance(base, range) else 0
        self._span = len(base) if counted else 0  # labels that arithmetic finds
        self._label_to_index: dict[Label, int] | None = {} if counted else None  # the others

    def __len__(self) -> int:
        return len(self._base) + len(self._added)

    def __iter__(self) -> Iterator[Label]:
        yield from self._base.tolist() if isinstance(self._base, np.ndarray) else self._base
        yield from self._added

    def __getitem__(self, index: int) -> Any:
        if index >= len(self._base):
            return self._added[index - len(self._base)]
        return plain(self._base[index])

    def __reduce__(self) -> tuple[Any, ...]:
        # The dictionary is left out: it is large, and found again on demand.
        return Labels, (self._base,), self._added or None

    def __setstate__(self, added: list[Label]) -> None:
        for label in added:
            self.append(label)

    def copy(self) -> Labels:
        """A copy that can be appended to without changing this one."""
        twin = Labels(self._base)
        for label in self._added:
            twin.append(label)
        return twin

    def append(self, label: Label) -> None:
        """Adds a label that is not there yet."""
        # In this order, `truncate` takes back an interrupted call too.
        label_to_index = self._dictionary()
        self._added.append(plain(label))
        label_to_index[label] = len(self) - 1

    def intern(self, label: Label) -> int:
        """The index of a label, which is appended if it is new."""
        if (index := self.find(label)) >= 0:
            return index
        if isinstance(label, float | np.floating) and label != label:
            raise InputError("NaN cannot be a vertex, for it equals nothing. Use another label.")
        self.append(label)
        return len(self) - 1

    def truncate(self, n: int) -> None:
        """Removes appended labels until `n` are left."""
        while len(self) > n:
            self._dictionary().pop(self._added[-1], None)
            self._added.pop()

    def _dictionary(self) -> dict[Label, int]:
        if self._label_to_index is None:
            self._label_to_index = dict(zip(self, range(len(self)), strict=True))
        return self._label_to_index

    def find(self, label: Any) -> int:
        """The index of a label, or -1."""
        if type(label) is int and 0 <= (index := label - self._first) < self._span:
            return index
        if self._span:
            whole = isinstance(label, int | np.integer) or (
                isinstance(label, float | np.floating) and label.is_integer()
            )
            if whole and 0 <= (index := int(label) - self._first) < self._span:
                return index
        try:
            return self._dictionary().get(label, -1)
        except TypeError:
            raise InputTypeError(
                f"{label!r} cannot be a vertex: labels must be hashable. "
                "Use a number, a string or a tuple."
            ) from None

    def index(self, label: Any) -> int:
        """The index of a label that must be there."""
        if type(label) is int and 0 <= (index := label - self._first) < self._span:
            return index
        if (index := self.find(label)) < 0:
            raise self.unknown(label)
        return index

    def match(self, label: Any) -> int:
        """Like `find`, but 7, "7" and "7.0" find each other: for logs and command lines."""
        if (index := self.find(label)) >= 0 or not isinstance(label, str | int):
            return index
        digits = str(label).removesuffix(".0")
        if not PLAIN_INTEGER.fullmatch(digits):
            return -1
        spellings = int(digits), digits, f"{digits}.0"
        return next((index for index in map(self.find, spellings) if index >= 0), -1)

    def unknown(self, label: Any) -> UnknownVertexError:
        """The error for a label that is not there."""
        if (index := self.match(plain(label))) >= 0:
            remedy = f"Did you mean {self[index]!r}?"
        elif len(self):
            some = ", ".join(repr(self[i]) for i in range(min(3, len(self))))
            remedy = f"Use one of its {len(self):,} labels, such as {some}."
        else:
            remedy = "It has no vertices yet: insert an edge first."
        return UnknownVertexError(f"Vertex {plain(label)!r} is not in the graph. {remedy}")

    def integers(self) -> NDArray[np.int64] | None:
        """All labels as an array, if they are held as whole numbers."""
        if self._added:
            return None
        if isinstance(self._base, range):
            return np.arange(self._base.start, self._base.stop, self._base.step, dtype=np.int64)
        return self._base if isinstance(self._base, np.ndarray) else None

    def find_all(
        self, labels: Sequence[Any] | np.ndarray, *, loosely: bool = False
    ) -> NDArray[np.int32]:
        """`find`, or if `loosely` then `match`, for each of many labels."""
        find = self.match if loosely else self.find
        if not isinstance(labels, np.ndarray):
            return np.fromiter(map(find, labels), np.int32, len(labels))
        if not (self._span and labels.ndim == 1 and labels.dtype.kind == "i"):
            return self.find_all(labels.tolist(), loosely=loosely)
        indices = labels.astype(np.int64) - self._first
        outside = (indices < 0) | (indices >= self._span)
        indices[outside] = self.find_all(labels[outside].tolist(), loosely=loosely)
        return indices.astype(np.int32)

    def indices(self, labels: Iterable[Any]) -> NDArray[np.int32]:
        """`index` for each of many labels."""
        if isinstance(labels, str) or not isinstance(labels, Iterable):
            raise InputTypeError(
                f"Expected a collection of vertices, got {labels!r}. Write [{labels!r}] for one."
            )
        listed = labels if isinstance(labels, np.ndarray) else list(labels)
        indices = self.find_all(listed)
        if len(indices) and indices.min() < 0:
            raise self.unknown(listed[int(indices.argmin())])
        return indices

    def select(self, indices: NDArray[np.int32]) -> Labels:
        """The labels at the given distinct indices, numbered anew."""
        integers = self.integers()
        return Labels(self.take(indices) if integers is None else integers[indices])

    def take(self, indices: Iterable[int]) -> list[Any]:
        """The labels at the given indices."""
        if isinstance(indices, np.ndarray):
            if self._span and not self._added:
                return list((indices.astype(np.int64) + self._first).tolist())
            if isinstance(self._base, np.ndarray) and not self._added:
                return list(self._base[indices].tolist())
            indices = indices.tolist()
        return [self[i] for i in indices]
