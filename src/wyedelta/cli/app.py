"""The `wyedelta` program: finds the commands, and turns errors into one message."""

from __future__ import annotations

import atexit
import gc
import os
import pkgutil
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated

import typer

from wyedelta import __version__
from wyedelta.cli import commands
from wyedelta.cli.process import guard_standard_streams, unwind_on_termination
from wyedelta.errors import VerificationError, WyeDeltaError


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"wyedelta {__version__}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Resistance, distance, flow and minimum cuts on large graphs that change."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Runs one command. The exit status is 2 for bad input and 1 for a failed check."""
    if arguments is None:  # The process is ours.
        # Imports make many objects and little garbage. Collect rarely, and not on the way out.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
        guard_standard_streams()
        unwind_on_termination()
    with exit_on_error(), warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"note: {message}", file=sys.stderr)
        app = typer.Typer(
            add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
        )
        app.callback()(_program)
        names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
        called = (sys.argv[1:] if arguments is None else arguments)[:1]
        # Setting up the commands that will not run would take as long as a small job.
        for name in [name for name in names if name in called] or names:
            app.command(name)(import_module(f"{commands.__name__}.{name}").command)
        app(args=arguments, prog_name="wyedelta")


@contextmanager
def exit_on_error() -> Iterator[None]:
    """Ends the program with one message and the fitting status, in place of a traceback."""
    try:
        try:
            yield
        finally:
            if sys.stdout is not None:
                sys.stdout.flush()  # A failure at exit would be too late for a message.
    except WyeDeltaError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1 if isinstance(error, VerificationError) else 2)
    except MemoryError:
        print("error: Out of memory. Use a smaller input or a larger machine.", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
