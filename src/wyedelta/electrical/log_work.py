"""The work in any stretch of a log, so that `auto` can look ahead and cut it into parts."""

from __future__ import annotations

import numpy as np

from wyedelta.electrical.costs import Work
from wyedelta.graph.log import ASK_PAIR, INSERT, SET_WEIGHT


class LogWork:
    """Made from the kinds of the entries. A stretch runs from `start` to just before `end`."""

    def __init__(self, kinds: np.ndarray) -> None:
        self.size, self._asks = len(kinds), kinds >= ASK_PAIR
        (self._insertions,) = (kinds == INSERT).nonzero()
        (self._edits,) = ((kinds != SET_WEIGHT) > self._asks).nonzero()
        (self._questions,) = self._asks.nonzero()
        (self._run_ends,) = (self._asks[1:] > self._asks[:-1]).nonzero()

    def asks_at(self, position: int) -> bool:
        return bool(self._asks[position])

    def between(self, start: int, end: int) -> Work:
        insertions, edits, rounds, questions = (
            int(positions.searchsorted(end) - positions.searchsorted(start))
            for positions in (self._insertions, self._edits, self._run_ends, self._questions)
        )
        updates = end - start - questions
        logged = updates - edits + insertions  # A deletion's pass mostly has to go alone.
        return Work(updates, insertions, logged=logged, rounds=rounds, batched=questions)

    def after_edits(self, start: int, count: float) -> int:
        """The end of the longest stretch that has at most so many insertions and deletions."""
        return self._after(self._edits, start, count)

    def without_growth(self, start: int) -> int:
        """The end of the longest stretch that has neither an insertion nor a question."""
        return min(self._after(self._insertions, start, 0), self.after_questions(start, 0))

    def after_questions(self, start: int, count: float) -> int:
        """The end of the longest stretch that has at most so many questions."""
        return self._after(self._questions, start, count)

    def _after(self, positions: np.ndarray, start: int, count: float) -> int:
        place = int(positions.searchsorted(start)) + count
        return int(positions[int(place)]) if place < len(positions) else self.size
