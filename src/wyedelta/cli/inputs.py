"""The graph argument and reading options that every command shares, declared once.

    @reads_graph
    def command(graph: GraphFile, as_json: JsonFlag = False) -> None:
        loaded = graph.read()

The parameter annotated `GraphFile` becomes the argument GRAPH and the options below.
"""

from __future__ import annotations

import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer

from wyedelta.cli.output import note
from wyedelta.cli.process import abruptly_interruptible
from wyedelta.errors import InputError

if TYPE_CHECKING:
    from wyedelta.graph import Graph
    from wyedelta.io.graphs import Reading
    from wyedelta.io.tables.layout import Request

Command: TypeAlias = Callable[..., None]


def panel(title: str) -> Callable[..., Any]:
    """A maker of options that `--help` lists together under a title."""

    def option(name: str, help: str, metavar: str | None = None, *aliases: str) -> Any:
        return typer.Option(name, *aliases, help=help, metavar=metavar, rich_help_panel=title)

    return option


_option = panel("Reading the graph")


@dataclass(frozen=True)
class GraphFile:
    """A file and the options to read it with."""

    path: Annotated[
        str, typer.Argument(metavar="GRAPH", help="A graph file, or - for standard input.")
    ]
    format: Annotated[str | None, _option("--format", "Overrides suffix and content.", "NAME")] = (
        None
    )
    weight: Annotated[
        str | None, _option("--weight", "The weights' name or column number.", "COLUMN")
    ] = None
    weights_are: Annotated[
        str | None, _option("--weights-are", "conductance, resistance, length or capacity.", "KIND")
    ] = None
    unweighted: Annotated[bool, _option("--unweighted", "Give every edge weight 1.")] = False
    directed: Annotated[
        bool | None, _option("--directed/--undirected", "Overrides what the file says.")
    ] = None
    mirrored: Annotated[
        bool | None, _option("--mirrored/--not-mirrored", "Whether opposite rows are one edge.")
    ] = None
    signed: Annotated[bool, _option("--signed", "Allow negative weights.")] = False
    ends: Annotated[
        str | None, _option("--ends", "A table's source and target columns.", "A,B")
    ] = None
    header: Annotated[
        bool | None, _option("--header/--no-header", "Whether a table names its columns.")
    ] = None
    delimiter: Annotated[
        str | None, _option("--delimiter", "A table's field separator.", "CHAR")
    ] = None
    decimal: Annotated[str | None, _option("--decimal", "The decimal mark: . or ,", "CHAR")] = None
    encoding: Annotated[str | None, _option("--encoding", "Such as cp1251.", "NAME")] = None

    def read(self) -> Graph:
        """The graph. Doubts about the file go to standard error."""
        return self.understand().graph

    def request(self) -> Request:
        """The options that bear on parsing."""
        from wyedelta.io.tables.layout import Request

        if self.unweighted and self.weight is not None:
            raise InputError("--weight and --unweighted contradict each other. Give one of them.")
        return Request(
            False if self.unweighted else self.weight,
            self.weights_are,  # type: ignore[arg-type]  # Graph checks it.
            None if self.ends is None else self.ends.split(","),
            self.header,
            self.delimiter,
            self.decimal,
        )

    def understand(self) -> Reading:
        """The graph, and how the file was understood."""
        from wyedelta.io.graphs import understand

        with abruptly_interruptible():
            reading = understand(
                self.path,
                self.request(),
                format=self.format,
                directed=self.directed,
                signed=self.signed,
                encoding=self.encoding,
                mirrored=self.mirrored,
            )
        for doubt in reading.listing.doubts:
            note(f"note: {self.path}: {doubt}")
        return reading


def expanding(group: type) -> Callable[[Command], Command]:
    """A decorator that turns the parameter annotated `group` into one for each of its fields."""
    fields = inspect.signature(group, eval_str=True).parameters
    prefix = f"{group.__name__.lower()}_"
    shared = [field.replace(name=prefix + name) for name, field in fields.items()]

    def decorate(command: Command) -> Command:
        own = list(inspect.signature(command, eval_str=True).parameters.values())
        at = next(i for i, parameter in enumerate(own) if parameter.annotation is group)

        @functools.wraps(command)
        def expanded(**arguments: Any) -> None:
            value = group(**{name: arguments.pop(prefix + name) for name in fields})
            command(**arguments, **{own[at].name: value})

        parameters = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for parameter in [*own[:at], *shared, *own[at + 1 :]]
        ]
        expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        expanded.__annotations__ = {each.name: each.annotation for each in parameters}
        return expanded

    return decorate


reads_graph = expanding(GraphFile)


def match_label(graph: Graph, text: str) -> Any:
    """The vertex that a command-line word names: 7 finds both 7 and "7"."""
    labels = graph.arrays.labels
    if (index := labels.match(text)) < 0:
        raise labels.unknown(text)
    return labels[index]


def match_labels(graph: Graph, text: str) -> list[Any]:
    """The distinct vertices that an option names, as a,b,c or in a file."""
    from wyedelta.io.tables.vertex_list import read_vertex_list

    labels = graph.arrays.labels
    words = [word.strip() for word in text.split(",") if word.strip()]
    if labels.match(text) >= 0:
        return [match_label(graph, text)]
    if text == "-" or os.path.exists(text):
        return labels.take(dict.fromkeys(read_vertex_list(text, labels)))
    if len(words) == 1 and labels.match(words[0]) < 0:
        raise InputError(f"There is no file {text}. {labels.unknown(words[0])}")
    return list(dict.fromkeys(match_label(graph, word) for word in words))
