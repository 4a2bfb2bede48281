"""`wyedelta sparsify`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from wyedelta.cli.inputs import GraphFile, reads_graph
from wyedelta.cli.output import (
    JsonFlag,
    RenumberFlag,
    Seed,
    ToFormat,
    note,
    print_json,
    progress,
    write_result,
)
from wyedelta.cli.plotting import PlotFile
from wyedelta.errors import InputError, NumericalError

if TYPE_CHECKING:
    from wyedelta.graph import Graph

_SEARCH_BUDGET = 2e7  # edges visited in measuring a spanner
_Result = tuple["Graph", dict[str, Any], str]  # the subgraph, and its quality as data and words


def _eigenvalues(low: float, high: float, exact: bool) -> str:
    how = "" if exact else ", estimated by iteration"
    return f"Generalised eigenvalues {low:.3f} to {high:.3f}{how}"


def _budget(graph: Graph, edges: int, seed: int) -> _Result:
    from wyedelta.sparsifiers import sparsify

    found = sparsify(graph, edges=edges, seed=seed)
    exact = found.measured_exactly
    words = f"{_eigenvalues(*found.eigenvalues, exact)}; error {found.error:.3f}"
    quality = {"error": found.error, "eigenvalues": found.eigenvalues, "measured_exactly": exact}
    return found.graph, quality, words


def _spectral(graph: Graph, eps: float, method: str, seed: int) -> _Result:
    from wyedelta.sparsifiers import SpectralSparsifier
    from wyedelta.sparsifiers.spectrum import exact_eigenvalue_range, measured_eigenvalue_range
    from wyedelta.verify.sparsifiers import DENSE_LIMIT, eigenvalue_range

    kept = SpectralSparsifier(graph, eps, method=method, seed=seed).subgraph()
    if measured := exact_eigenvalue_range(graph, kept, DENSE_LIMIT):
        low, high, exact = *measured, True
    else:
        try:
            low, high, exact = measured_eigenvalue_range(graph, kept)
        except NumericalError:  # A rougher estimate needs no solves.
            low, high, exact = *eigenvalue_range(graph, kept), False
    words = f"{_eigenvalues(low, high, exact)}; asked for 1 ± {eps:g}"
    if max(1 - low, high - 1) > eps:
        note("note: This sample misses --eps. Try another --seed or a smaller --eps.")
    return kept, {"eps": eps, "eigenvalues": [low, high], "measured_exactly": exact}, words


def _spanner(graph: Graph, stretch: float, seed: int) -> _Result:
    import numpy as np

    from wyedelta.sparsifiers import Spanner
    from wyedelta.verify.sparsifiers import stretches

    spanner = Spanner(graph, stretch, seed=seed)
    kept, bound = spanner.subgraph(), spanner.stretch
    sources = np.random.default_rng(seed).permutation(np.unique(graph.arrays.tails))
    most = max(8, int(_SEARCH_BUDGET / (kept.m + kept.n + 1)))
    found = stretches(graph, kept, sources[:most])
    largest, exact = float(found.max(initial=1)), len(sources) <= most
    how = "" if exact else f" on a sample of {len(found):,} edges"
    words = f"Largest stretch {largest:.4g}{how}; at most {bound:g} for certain"
    quality = {"stretch_bound": bound, "largest_stretch": largest, "measured_exactly": exact}
    return kept, quality, words


def _forest(graph: Graph, seed: int) -> _Result:
    from wyedelta.sparsifiers import LowStretchForest

    forest = LowStretchForest(graph, seed=seed)
    average = forest.average_stretch()
    quality = {"average_stretch": average, "measured_exactly": True}
    return forest.subgraph(), quality, f"Average stretch {average:.4g}"


@reads_graph
def command(
    graph: GraphFile,
    out: Annotated[
        str, typer.Option("--output", "-o", metavar="OUT", help="A file, or - for standard output.")
    ],
    keep: Annotated[
        str, typer.Option(metavar="WHAT", help="spectral, spanner or forest.")
    ] = "spectral",
    edges: Annotated[
        int | None,
        typer.Option(
            metavar="K", help="Keep this many edges, and print the spectral error reached."
        ),
    ] = None,
    eps: Annotated[
        float | None,
        typer.Option(metavar="E", help="The error of a spectral sparsifier; 0.5 if not given."),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="With --eps: bundles, or leverage to keep far fewer edges."
        ),
    ] = None,
    stretch: Annotated[
        float | None, typer.Option(metavar="F", help="The stretch of a spanner; 5 if not given.")
    ] = None,
    seed: Seed = 0,
    to: ToFormat = None,
    renumber: RenumberFlag = False,
    plot: PlotFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Keep few edges, write them, and print the size kept and the quality measured."""
    from wyedelta.support.options import check_choice, check_count

    check_choice("--keep", keep, ("spectral", "spanner", "forest"))
    for name, value, owner in (
        ("--edges", edges, "spectral"),
        ("--eps", eps, "spectral"),
        ("--method", method, "spectral"),
        ("--stretch", stretch, "spanner"),
    ):
        if value is not None and keep != owner:
            raise InputError(f"{name} is for --keep {owner}, not {keep}. Leave it out.")
    if method is not None:
        check_choice("--method", method, ("bundles", "leverage"))
    if edges is not None:
        check_count("--edges", edges, 0, 2**63 - 1)
        if eps is not None or method == "bundles":
            other = "--method bundles" if eps is None else "--eps"
            raise InputError(f"--edges sets the size, and so would {other}. Leave one of them out.")
    if as_json and out == "-":
        raise InputError("--json and -o - would share standard output. Give -o a file.")
    loaded = graph.read()
    with progress("Sparsifying"):
        if edges is not None:
            kept, quality, words = _budget(loaded, edges, seed)
        elif keep == "spectral":
            kept, quality, words = _spectral(
                loaded, 0.5 if eps is None else eps, method or "bundles", seed
            )
        elif keep == "spanner":
            kept, quality, words = _spanner(loaded, 5 if stretch is None else stretch, seed)
        else:
            kept, quality, words = _forest(loaded, seed)
    write_result(kept, out, to, renumber, "Vertices")
    if plot is not None:
        from wyedelta.plot import subgraph

        subgraph(loaded, kept, path=plot)
    if as_json:
        sizes = {"vertices": loaded.n, "edges": loaded.m, "kept": kept.m}
        print_json({"keep": keep, **sizes, **quality})
    else:
        share = kept.m / loaded.m if loaded.m else 1
        show = note if out == "-" else print
        show(f"Kept {kept.m:,} of {loaded.m:,} edges ({share:.1%})\n{words}")
