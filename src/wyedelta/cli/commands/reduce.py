"""`wyedelta reduce`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from wyedelta.cli.inputs import GraphFile, match_labels, reads_graph
from wyedelta.cli.output import (
    JsonFlag,
    RenumberFlag,
    Seed,
    ToFormat,
    note,
    print_json,
    progress,
    write_result,
    written_format,
)
from wyedelta.cli.plotting import PlotFile
from wyedelta.cli.process import abruptly_interruptible
from wyedelta.errors import InputError, NoCommonFaceError

if TYPE_CHECKING:
    from wyedelta.graph import Graph
    from wyedelta.structure import Reduction

_METHODS = {  # The first is the choice of auto.
    "resistance": ("kron", "wye-delta"),
    "distance": ("spanner", "treewidth", "planar", "minor-free", "one-face", "wye-delta"),
    "reachability": ("minor", "planar"),
    "cut": ("one-face", "wye-delta"),
    "flow": ("one-face", "wye-delta"),
}
_OPTION_TO_METHODS = {
    "--eps": ("kron",),
    "--stretch": ("spanner", "treewidth", "planar", "minor-free"),
}
_METHOD_HELP = (
    "For resistance: kron or wye-delta. For distance: spanner, treewidth, planar, minor-free, "
    "one-face or wye-delta. For reachability: minor or planar. For cut and flow: one-face or "
    "wye-delta. auto takes the first that applies."
)
_NUMBERED_FORMATS = {  # Their vertices are 1 to n.
    "dimacs": "DIMACS",
    "pace": "PACE",
    "metis": "METIS",
    "matrixmarket": "MatrixMarket",
}
_FEW_VERTICES = 1000


def _reduced(
    graph: Graph, terminals: list[Any], preserve: str, method: str, options: dict[str, Any]
) -> Reduction:
    from wyedelta import minors
    from wyedelta.electrical.kron import kron_reduce

    if method == "kron":
        return kron_reduce(graph, terminals, options["--eps"], seed=options["--seed"])
    if preserve == "reachability":
        name = "minimal" if method == "minor" else method
        return minors.reachability_minor(graph, terminals, method=name)
    if method == "one-face":
        return minors.planar_reduce(graph, terminals, preserve)
    if method == "wye-delta":
        return minors.wye_delta_reduce(graph, terminals, preserve)
    stretch = 1 if options["--stretch"] is None else options["--stretch"]
    name = method.replace("-", "_")
    return minors.distance_minor(graph, terminals, stretch, name, seed=options["--seed"])


def _check_numbering(graph: Graph, terminals: list[Any], written: str | None) -> None:
    """Asks for --renumber before the work, unless the labels that remain may well be 1 to n."""
    from wyedelta.graph import Graph
    from wyedelta.io.formats.writing import numbered

    may_fill_gaps = graph.n <= _FEW_VERTICES and all(type(label) is int for label in terminals)
    if written in _NUMBERED_FORMATS and not may_fill_gaps:
        numbered(Graph([], vertices=terminals), _NUMBERED_FORMATS[written])


def _write(reduction: Reduction, out: str, to: str | None, renumber: bool) -> None:
    from wyedelta.graph import Graph
    from wyedelta.graph.weights import RESISTIVE

    small = reduction.graph
    netlist = reduction.preserves == "resistance" and written_format(out, to) == "spice"
    if netlist and small.weights_are not in RESISTIVE:
        ohms = [(u, v, 1 / conductance) for u, v, conductance in small.edges() if conductance]
        small = Graph(ohms, vertices=small.vertices, weights_are="resistance", signed=small.signed)
    write_result(small, out, to, renumber, "Terminals")


def _quality_words(reduction: Reduction, measured: float | None) -> str:
    from wyedelta.verify.terminal_cuts import cut_count

    exact, k = reduction.quality == 1, len(reduction.terminals)
    promise = "exactly" if exact else f"within a factor of {reduction.quality:.6g}"
    check = "not verified" if measured is None else f"verified quality {measured:.6g}"
    if measured is not None and reduction.preserves in ("cut", "flow"):
        count = cut_count(reduction.original, k)
        if count < (1 << (k - 1)) - 1:
            check += f" on a sample of {count:,} cuts"
    return f"Keeps {reduction.preserves} {promise}; {check}"


@reads_graph
def command(
    graph: GraphFile,
    terminals: Annotated[
        str, typer.Option(metavar="A,B,C|FILE", help="The vertices to keep, or a file of them.")
    ],
    preserve: Annotated[
        str, typer.Option(metavar="WHAT", help="resistance, distance, reachability, cut or flow.")
    ],
    out: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="OUT", help="A file, or - for standard output."),
    ] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help=_METHOD_HELP)] = "auto",
    stretch: Annotated[
        float | None, typer.Option(metavar="F", help="How many times longer a distance may get.")
    ] = None,
    eps: Annotated[
        float | None, typer.Option(metavar="E", help="The relative error of a resistance.")
    ] = None,
    seed: Seed = 0,
    verify: Annotated[bool, typer.Option(help="Recompute the quantity on both graphs.")] = True,
    to: ToFormat = None,
    renumber: RenumberFlag = False,
    plot: PlotFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Shrink a graph onto its terminals, and print both sizes and the verified quality."""
    from wyedelta.support.options import check_choice
    from wyedelta.support.words import counted

    check_choice("--preserve", preserve, _METHODS)
    automatic = check_choice("--method", method, ("auto", *_METHODS[preserve])) == "auto"
    method = _METHODS[preserve][0] if automatic else method
    options = {"--eps": eps, "--stretch": stretch, "--seed": seed}
    for name, owners in _OPTION_TO_METHODS.items():
        if options[name] is not None and method not in owners:
            raise InputError(
                f"{name} does not apply to --preserve {preserve} by --method {method}, "
                f"only to {', '.join(owners)}. Leave it out."
            )
    if stretch is not None and preserve != "distance":
        raise InputError(f"--stretch does not apply to --preserve {preserve}. Leave it out.")
    if as_json and out == "-":
        raise InputError("--json and -o - would share standard output. Give -o a file.")
    loaded = graph.read()
    kept = match_labels(loaded, terminals)
    if out is not None and not renumber:
        _check_numbering(loaded, kept, written_format(out, to))
    with progress("Reducing"):
        try:
            reduction = _reduced(loaded, kept, preserve, method, options)
        except NoCommonFaceError:
            if not automatic:
                raise
            note(
                "note: No planar drawing has the terminals on one face, so only wye-delta applies."
            )
            reduction = _reduced(loaded, kept, preserve, method := "wye-delta", options)
        with abruptly_interruptible():
            measured = reduction.verify() if verify else None
    if out is not None:
        _write(reduction, out, to, renumber)
    if plot is not None:
        from wyedelta.plot import reduction as draw

        draw(reduction, path=plot)
    for gone, stays in reduction.merged.items():
        note(f"note: A short circuit joins terminal {gone!r} to {stays!r}, which stands for both.")

    if as_json:
        before, after = ({"vertices": g.n, "edges": g.m} for g in (loaded, reduction.graph))
        facts = {"preserve": preserve, "method": method, "terminals": len(kept)}
        quality = {"quality": reduction.quality, "verified_quality": measured}
        print_json(
            facts | {"before": before, "after": after, **quality, "merged": reduction.merged}
        )
    else:
        large, small = (
            f"{counted(g.n, 'vertex')}, {counted(g.m, 'edge')}" for g in (loaded, reduction.graph)
        )
        (note if out == "-" else print)(
            f"Before: {large}\n"
            f"After: {small} ({counted(len(kept), 'terminal')}, by {method})\n"
            f"{_quality_words(reduction, measured)}"
        )
