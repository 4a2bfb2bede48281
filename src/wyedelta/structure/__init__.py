"""What all dynamic structures share: updates, what-if, replay and snapshots."""

from wyedelta.structure.reduction import Reduction
from wyedelta.structure.snapshot import load
from wyedelta.support.machine import set_threads

__all__ = ["Reduction", "load", "set_threads"]
