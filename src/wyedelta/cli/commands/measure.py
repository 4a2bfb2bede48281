"""`wyedelta measure`: one of `wyedelta.measures`, as a table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from wyedelta.cli.inputs import GraphFile, match_label, reads_graph
from wyedelta.cli.output import JsonFlag, Seed, print_json, progress
from wyedelta.errors import InputError, UnknownVertexError

if TYPE_CHECKING:
    from wyedelta.graph import Graph

# What each measure has a row for, and the options that it takes.
_MEASURES = {
    "current_flow_closeness": ("vertex", "eps"),
    "current_flow_betweenness": ("vertex", "eps", "normalized"),
    "edge_current_flow_betweenness": ("edge", "eps", "normalized"),
    "spanning_centrality": ("edge", "eps"),
    "hitting_times": ("vertex", "target"),
    "commute_times": ("vertex", "target"),
    "kemeny_constant": ("graph",),
    "log_spanning_trees": ("graph",),
    "algebraic_connectivity": ("graph", "normalized"),
    "fiedler_vector": ("vertex", "normalized"),
    "harmonic_labels": ("vertex", "labels"),
}


@reads_graph
def command(
    graph: GraphFile,
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"{', '.join(_MEASURES)}.")],
    eps: Annotated[
        float | None, typer.Option(metavar="E", help="Allow sampling, with this error.")
    ] = None,
    seed: Seed = 0,
    normalized: Annotated[
        bool | None,
        typer.Option("--normalized/--not-normalized", help="By default as in NetworkX."),
    ] = None,
    target: Annotated[
        str | None, typer.Option(metavar="VERTEX", help="Where the random walks end.")
    ] = None,
    labels: Annotated[
        str | None, typer.Option(metavar="FILE", help="The known classes, in rows vertex,class.")
    ] = None,
    out: Annotated[
        str | None, typer.Option("--output", "-o", metavar="OUT", help="A CSV or .parquet file.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a centrality, or another named measure, of each vertex, each edge or the graph."""
    from wyedelta import measures
    from wyedelta.io.matrices import check_matrix_target
    from wyedelta.io.report import write_columns
    from wyedelta.support.options import check_choice

    name = check_choice("NAME", name.lower().replace("-", "_"), _MEASURES)
    subject, *taken = _MEASURES[name]
    given = {"eps": eps, "normalized": normalized, "target": target, "labels": labels}
    options: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    for key in options.keys() - taken:
        raise InputError(f"{name} takes no --{key}. Leave it out.")
    for key in {"target", "labels"}.intersection(taken) - options.keys():
        raise InputError(f"{name} needs --{key} {'FILE' if key == 'labels' else 'VERTEX'}.")
    if graph.path == labels == "-":
        raise InputError("Two inputs would share standard input. Give a file for one of them.")
    if as_json and out == "-":
        raise InputError("Two results would share standard output. Give a file for one of them.")
    check_matrix_target(out or "-")
    with progress("Measuring"):
        loaded = graph.read()
        if eps is not None:
            options["seed"] = seed
        if target is not None:
            options["target"] = match_label(loaded, target)
        if labels is not None:
            options["labels"] = _read_classes(labels, loaded, graph.encoding)
        found = getattr(measures, name)(loaded, **options)
    names = _names(loaded, subject)
    values = {name: [found] if subject == "graph" else found.tolist()}
    if out is not None or not as_json:
        write_columns(out or "-", names, values)
    if as_json:
        print_json({name: found} if subject == "graph" else names | values)


def _names(graph: Graph, subject: str) -> dict[str, list[Any]]:
    labels, tails, heads, _ = graph.arrays
    if subject == "edge":
        return {"source": labels.take(tails), "target": labels.take(heads)}
    return {"vertex": list(labels)} if subject == "vertex" else {}


def _read_classes(path: str, graph: Graph, encoding: str | None) -> dict[Any, str]:
    """A first row that names no vertex is a header, and an empty class is unknown."""
    from wyedelta.io.tables.cells import unguarded
    from wyedelta.io.tables.layout import find_dialect
    from wyedelta.io.tables.text import decoded, read_file

    text, labels = decoded(read_file(path), encoding), graph.arrays.labels
    classes: dict[Any, str] = {}
    for row, (line, fields) in enumerate(text.rows(*find_dialect(text, None))):
        where = f"{text.name}, line {line}"
        if len(fields) > 2:
            raise InputError(f"{where} has {len(fields)} fields. Give a vertex and its class.")
        vertex, value = [*fields, "", ""][:2]
        if (index := labels.match(vertex)) < 0 and (index := labels.match(unguarded(vertex))) < 0:
            if row == 0 or not vertex + value:
                continue
            raise UnknownVertexError(f"{where}: {labels.unknown(vertex)}")
        if value and classes.setdefault(labels[index], unguarded(value)) != unguarded(value):
            raise InputError(f"{where} gives {vertex!r} a second class. Keep one.")
    return classes
