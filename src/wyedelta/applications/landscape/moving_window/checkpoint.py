"""The sums of a run so far, kept in a file from which a later run goes on."""

from __future__ import annotations

import hashlib
import time
import zipfile
from pathlib import Path

import numpy as np

from wyedelta.applications.landscape.moving_window.windows import Layers, Shape
from wyedelta.errors import FormatError
from wyedelta.graph import Reals
from wyedelta.io import PathLike, atomic_write

_LEAST_SECONDS = 2.0  # between saves
_WORK_PER_SAVE = 30  # as a multiple of the time that a save takes


class Checkpoint:
    """It belongs to the input and the order of windows that it was made with, and no others."""

    def __init__(self, path: PathLike, shape: Shape, layers: Layers, centres: np.ndarray) -> None:
        self._path, self._due = Path(path), 0.0
        digest = hashlib.sha256(repr((shape, layers.strengths.shape)).encode())
        for array in (centres, *layers[:2], *layers.present, *layers.future):
            digest.update(np.ascontiguousarray(array).data)
        self._key = digest.hexdigest()

    def restore(self, maps: Reals) -> int:
        """Fills in the sums, and gives how many windows they hold. Without a file, that is 0."""
        if not self._path.exists():
            return 0
        try:
            with np.load(self._path) as stored:
                if stored["key"] == self._key:
                    maps[:] = stored["maps"]
                    return int(stored["done"])
            complaint = "is the checkpoint of other input or options"
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            complaint = "is no checkpoint, or a damaged one"
        raise FormatError(f"{self._path} {complaint}. Delete it to start again.")

    def offer(self, maps: Reals, done: int) -> None:
        """Saves if it is time to."""
        if (began := time.monotonic()) < self._due:
            return
        with atomic_write(self._path) as stream:
            np.savez(stream, key=self._key, maps=maps, done=done)
        now = time.monotonic()
        self._due = now + max(_LEAST_SECONDS, _WORK_PER_SAVE * (now - began))

    def discard(self) -> None:
        self._path.unlink(missing_ok=True)
