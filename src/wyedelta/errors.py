"""The exceptions. Each derives from `WyeDeltaError` and from the built-in that fits."""


class WyeDeltaError(Exception):
    """Base of every error that wyedelta raises."""

    def __str__(self) -> str:
        # KeyError would put the message in quotes.
        return str(self.args[0]) if len(self.args) == 1 else super().__str__()


class InputError(WyeDeltaError, ValueError):
    """An argument breaks a rule."""


class InputTypeError(InputError, TypeError):
    """An argument is of a type that cannot serve."""


class WeightError(InputError):
    """A weight is out of range, or what the weights mean is unstated or unsuitable."""


class AmbiguousEdgeError(InputError):
    """Parallel edges of unequal weight fit an update, and nothing tells them apart."""


class UnsupportedError(InputError):
    """The structure or method does not take this graph, update or question."""


class NoCommonFaceError(UnsupportedError):
    """The graph is not planar, or no drawing of it has all terminals on one face."""


class FormatError(InputError):
    """A file is malformed or ambiguous, or its format cannot hold what is to be written."""


class UnknownVertexError(WyeDeltaError, KeyError):
    """A label is not a vertex of the graph."""


class MissingEdgeError(WyeDeltaError, KeyError):
    """No edge fits a deletion or weight change."""


class FileError(WyeDeltaError, OSError):
    """A file cannot be opened, read or written."""


class MissingFileError(FileError, FileNotFoundError):
    """A file does not exist."""


# With its bases in the other order, Dask could not unpickle it.
class TooLargeError(MemoryError, WyeDeltaError):
    """The work does not fit in memory. Where its size can be foreseen, it was not begun."""


class NumericalError(WyeDeltaError, ArithmeticError):
    """A system is singular, or the promised accuracy is out of reach."""


class VerificationError(WyeDeltaError, AssertionError):
    """An independent check found a result to be wrong."""


class BusyError(WyeDeltaError, RuntimeError):
    """A structure was used from inside one of its own calls, such as by a signal handler.

    A forked child gets it too, for a structure that another thread was using at the fork.
    """


class MissingExtraError(WyeDeltaError, ImportError):
    """An optional dependency is not installed."""
