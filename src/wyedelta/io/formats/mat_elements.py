"""A check of a MAT-file's elements before SciPy reads them.

SciPy's native reader trusts their types, counts and sizes, so a damaged file can crash it, and a
compressed variable can swell without limit.
"""

from __future__ import annotations

import math
import zlib
from collections.abc import Iterator

import numpy as np

from wyedelta.io.compression import check_unpacked_size
from wyedelta.io.tables.text import Text

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _CHAR, _SPARSE, _LAST_NUMERIC = 1, 2, 4, 5, 15  # classes of arrays
_DEEPEST = 20


def checked_mat(raw: Text) -> bytes:
    """The file with its variables unpacked, and without objects. Damage raises `ValueError`."""
    if 0 in raw.data[:4]:  # Version 4, which SciPy reads in Python.
        return raw.data
    if not (word := {b"IM": "<u4", b"MI": ">u4"}.get(raw.data[126:128])):
        raise ValueError("it has no header")
    pieces, size = [raw.data[:128]], 0
    for kind, body in _elements(memoryview(raw.data)[128:], word):
        if kind == _COMPRESSED:
            kind, length = _words(zlib.decompressobj().decompress(body, 8), word)
            check_unpacked_size(raw.name, size := size + length, len(raw.data))
            body = memoryview(zlib.decompressobj().decompress(body, 8 + length))[8:]
        if kind == _MATRIX and _is_plain(body, word, 0):
            pieces += np.array([kind, len(body)], word).tobytes(), bytes(body)
    return b"".join(pieces)


def _words(data: bytes | memoryview, word: str) -> list[int]:
    return list(np.frombuffer(data, word).tolist())


def _elements(data: memoryview, word: str) -> Iterator[tuple[int, memoryview]]:
    """Each element's type and content."""
    offset = 0
    while offset < len(data):
        kind, length = _words(data[offset : offset + 8], word)
        start, room = offset + 8, len(data) - offset - 8
        if kind >> 16:  # A small element, whose content is in its tag.
            kind, length, start, room = kind & 0xFFFF, kind >> 16, offset + 4, 4
        if length > room or (kind not in _PLAIN_TYPES and start == offset + 4):
            raise ValueError("an element is cut short")
        yield kind, data[start : start + length]
        offset = start + length + (0 if kind == _COMPRESSED else -(start + length - offset) % 8)


def _is_plain(body: memoryview, word: str, depth: int) -> bool:
    """Whether an array holds only numbers and text, in just the elements that its class needs."""
    if not (parts := list(_elements(body, word))):
        return True
    flags, _ = _words(parts[0][1], word)
    kind = flags & 0xFF
    if kind not in (_CELL, _STRUCT) and not _CHAR <= kind <= _LAST_NUMERIC:
        return False
    cells, plain, nested = math.prod(_words(parts[1][1][:256], word)), 3, 0
    if kind == _CELL:
        nested = cells
    elif kind == _STRUCT:
        plain, nested = 5, cells * (len(parts[4][1]) // _words(parts[3][1], word)[0])
    else:
        plain += (3 if kind == _SPARSE else 1) + (kind != _CHAR and bool(flags & 0x800))  # complex
    found = [part in _PLAIN_TYPES for part, _ in parts[:plain]]
    found += [part == _MATRIX for part, _ in parts[plain:]]
    too_large = depth > _DEEPEST or (kind != _SPARSE and cells > len(body))
    if too_large or len(parts) != plain + nested or not all(found) or len(parts[1][1]) < 8:
        raise ValueError("an array's elements do not fit its class and size")
    return all(_is_plain(inner, word, depth + 1) for _, inner in parts[plain:])
