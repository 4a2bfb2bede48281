"""Gzip, bzip2 and xz: recognised by content when reading, chosen by suffix when writing."""

from __future__ import annotations

import io
import lzma
import os
import zlib
from importlib import import_module

from wyedelta.errors import FormatError, TooLargeError

_SUFFIX_TO_MODULE = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_MAGIC_TO_MODULE = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "lzma"} | {
    b"BZh%d%s" % (level, block): "bz2" for level in range(1, 10) for block in (b"1AY&", b"\x17rE8")
}
_LARGEST_TEXT, _FREE_BYTES, _BYTES_PER_BYTE, _PIECE = 8 << 30, 128 << 20, 250, 1 << 22


def inner_name(name: str) -> str:
    """A file's name in lower case, without folder or compression suffix."""
    stem, suffix = os.path.splitext(base := os.path.basename(name).lower())
    return stem if suffix in _SUFFIX_TO_MODULE else base


def check_unpacked_size(name: str, size: int, packed_size: int) -> None:
    """Refuses data that swells beyond what any real file does."""
    limit = min(_FREE_BYTES + _BYTES_PER_BYTE * packed_size, _LARGEST_TEXT)
    if size > limit:
        raise TooLargeError(
            f"{name} unpacks to more than {limit:,} bytes, the most that is read from "
            f"{packed_size:,} packed ones. If it is sound, save it without compression."
        )


def unpacked(data: bytes, name: str) -> bytes:
    """The content of compressed data. Other data is returned as it is."""
    module = next((m for magic, m in _MAGIC_TO_MODULE.items() if data.startswith(magic)), None)
    if module is None:
        return data
    source, content = io.BytesIO(data), io.BytesIO()
    try:
        with import_module(module).open(source) as stream:
            while piece := stream.read(_PIECE):
                if not content.tell() and piece.count(piece[:1]) == _PIECE:
                    raise FormatError(f"{name} unpacks to megabytes of one byte. Fetch it again.")
                content.write(piece)
                check_unpacked_size(name, content.tell(), source.tell())
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise FormatError(
            f"{name} is a truncated or damaged compressed file ({error}). Fetch it again."
        ) from None
    return content.getvalue()


def packed(data: bytes, name: str) -> bytes:
    """The data, compressed as the name's suffix asks."""
    module = _SUFFIX_TO_MODULE.get(os.path.splitext(name)[1].lower())
    if module is None:
        return data
    settings = {"compresslevel": 6, "mtime": 0} if module == "gzip" else {}
    return bytes(import_module(module).compress(data, **settings))
