"""What all pictures share: colours, making a figure, and saving it."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any

from wyedelta.errors import FileError, FormatError, MissingFileError
from wyedelta.io.atomic import atomic_write
from wyedelta.io.tables.text import PathLike, path_name
from wyedelta.support.options import import_extra

INK, GREY, FAINT = "#1f2933", "#7b8794", "#c9d0d8"
BLUE, ORANGE, RED = "#1f6fb2", "#e8912d", "#d1322e"
PALETTE = (
    *("#4477aa", "#ee9933", "#229966", "#cc5577", "#8866bb", "#33aacc"),
    *("#aaaa33", "#aa6644", "#ee77bb", "#336666", "#88bb66", "#554499"),
)
DOTS_PER_INCH = 150
_SUFFIXES = (".png", ".svg", ".pdf")


def check_target(path: PathLike | None) -> None:
    """Refuses now what would fail after the work: no matplotlib, format or folder."""
    import_extra("matplotlib", "plot")
    if path is None:
        return
    target = Path(name := path_name(path))
    if target.suffix.lower() not in _SUFFIXES:
        raise FormatError(f"{name} names no picture format. End it in {', '.join(_SUFFIXES)}.")
    if not os.path.isdir(target.parent):
        raise MissingFileError(f"Cannot write {name}: its folder does not exist. Make it first.")
    if os.path.isdir(target) or not os.access(target.parent, os.W_OK):
        raise FileError(f"Cannot write {name}: it is a folder, or in one that is read-only.")


def new_figure(width: float, height: float) -> Any:
    """A figure of this many inches."""
    figure = import_extra("matplotlib.figure", "plot").Figure
    made = figure((width, height), DOTS_PER_INCH, facecolor="white", layout="constrained")
    made.get_layout_engine().set(w_pad=0.14, h_pad=0.12)
    return made


def heading(axes: Any, title: str, detail: str = "") -> None:
    """A bold title at the left, and a line of detail below it."""
    axes.set_title(
        literal(title), loc="left", fontsize=12, weight="bold", color=INK, pad=20 if detail else 8
    )
    if detail:
        place = {"xycoords": "axes fraction", "xytext": (0, 6), "textcoords": "offset points"}
        axes.annotate(literal(detail), (0, 1), **place, fontsize=9, color=GREY)


def plain_axes(axes: Any, grid: str) -> None:
    """Light rules along one axis in place of a frame."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(FAINT)
    axes.tick_params(color=FAINT, labelcolor=INK, labelsize=9, which="both")
    axes.grid(axis=grid, color="#e9edf1")
    axes.set_axisbelow(True)


def outlined(colour: str) -> list[Any]:
    """Path effects that keep a text or line readable on any background."""
    effects = import_extra("matplotlib.patheffects", "plot")
    return [effects.withStroke(linewidth=2.5, foreground=colour)]


def literal(text: Any, longest: int = 200) -> str:
    """A user's text on one line, which matplotlib will not read as mathematics."""
    shown = " ".join(str(text).split())
    return (shown if len(shown) <= longest else shown[: longest - 1] + "…").replace("$", r"\$")


def finished(figure: Any, path: PathLike | None) -> Any:
    """Saves the figure if there is a path. A failure leaves an existing file as it was."""
    if path is not None:
        with atomic_write(path) as stream, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(stream, format=Path(path).suffix[1:].lower(), dpi=DOTS_PER_INCH)
    return figure
