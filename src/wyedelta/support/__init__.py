"""What every layer shares: progress, the memory budget, wording and checks of options."""

from wyedelta.support.locks import new_lock
from wyedelta.support.machine import memory_budget
from wyedelta.support.memory import check_memory
from wyedelta.support.options import check_choice, check_count, import_extra
from wyedelta.support.progress import Progress, report, reporting, takes_progress
from wyedelta.support.words import counted, warn
from wyedelta.support.workers import as_executor, results_in_order, thread_count

__all__ = [
    "Progress",
    "as_executor",
    "check_choice",
    "check_count",
    "check_memory",
    "counted",
    "import_extra",
    "memory_budget",
    "new_lock",
    "report",
    "reporting",
    "results_in_order",
    "takes_progress",
    "thread_count",
    "warn",
]
