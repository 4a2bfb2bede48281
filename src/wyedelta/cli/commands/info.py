"""`wyedelta info`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wyedelta.cli.inputs import GraphFile, reads_graph
from wyedelta.cli.output import JsonFlag, print_json, progress

if TYPE_CHECKING:
    from wyedelta.graph import Graph
    from wyedelta.graph.listing import Use
    from wyedelta.io.graphs import Reading


@reads_graph
def command(graph: GraphFile, as_json: JsonFlag = False) -> None:
    """Say how a file is understood, and which method would answer for its resistances."""
    with progress("Reading"):
        reading = replace(graph, signed=True).understand()
        facts = _facts(reading) | _method(reading.graph, graph.signed)
    if as_json:
        print_json(facts)
    else:
        for name, value in _in_words(facts):
            print(f"{name:<12}{value}")


def _facts(reading: Reading) -> dict[str, Any]:
    from wyedelta.graph.census import component_sizes, parallel_edges

    graph, listing = reading.graph, reading.listing
    labels, tails, heads, weights = graph.arrays
    sizes = component_sizes(graph.arrays)
    return {
        "format": reading.format,
        "vertices": graph.n,
        "edges": graph.m,
        "records": len(listing.arrays.tails),
        "directed": graph.directed,
        "first_labels": labels.take(range(min(graph.n, 3))),
        "columns": [use._asdict() for use in listing.uses or _fixed_uses(reading)],
        "weights_from": listing.weights_from,
        "weights_are": graph.weights_are,
        "total_weight": sum(weights.tolist(), 0.0),
        "least_weight": weights.min() if graph.m else None,
        "greatest_weight": weights.max() if graph.m else None,
        "negative_weights": int((weights < 0).sum()),
        "zero_weights": int((weights == 0).sum()),
        "loops": int((tails == heads).sum()),
        "parallel_edges": parallel_edges(graph.arrays, graph.directed),
        "components": len(sizes),
        "largest_component": int(sizes.max(initial=0)),
        "notes": listing.notes + listing.doubts,
    }


def _fixed_uses(reading: Reading) -> list[Use]:
    """For a format that leaves no choice of columns."""
    from wyedelta.graph.listing import Use

    why = f"fixed by the {reading.format} format"
    weights = [Use(found, "weight", why)] if (found := reading.listing.weights_from) else []
    return [Use("the vertices of each record", "source and target", why), *weights]


def _method(graph: Graph, signed: bool) -> dict[str, str]:
    from wyedelta.electrical.choice import choose_method
    from wyedelta.graph import Graph

    signed = signed or bool((graph.arrays.weights < 0).any())
    choice = choose_method(Graph(graph.arrays, weights_are=graph.weights_are, signed=signed), None)
    return {"method": choice.method, "method_reason": choice.reason}


def _in_words(facts: dict[str, Any]) -> list[tuple[str, str]]:
    labels = ", ".join([*map(repr, facts["first_labels"]), *["..."] * (facts["vertices"] > 3)])
    weights = "all 1"
    if facts["weights_from"] and facts["edges"]:
        weights = "from {weights_from}: {least_weight:g} to {greatest_weight:g}".format(**facts)
        weights += f", total {facts['total_weight']:.12g}"
        for kind in ("negative", "zero"):
            weights += f", {facts[f'{kind}_weights']:,} {kind}" * bool(facts[f"{kind}_weights"])
    stated = facts["weights_are"] or ("not stated (--weights-are)" if facts["weights_from"] else "")
    needs = ", with --undirected" * facts["directed"]
    rows = [
        ("format", facts["format"]),
        ("vertices", f"{facts['vertices']:,}" + f" ({labels})" * bool(labels)),
        ("edges", f"{facts['edges']:,}, {'directed' if facts['directed'] else 'undirected'}"),
        *(("column", "{name}: {role} ({why})".format(**use)) for use in facts["columns"]),
        ("weights", weights),
        ("meaning", stated),
        ("loops", f"{facts['loops']:,}"),
        ("repeats", f"{facts['parallel_edges']:,} edges parallel to an earlier one"),
        (
            "components",
            "{components:,}, the largest of {largest_component:,} vertices".format(**facts),
        ),
        ("auto", "{method} for resistance{0}: {method_reason}".format(needs, **facts)),
        *(("note", note) for note in facts["notes"]),
    ]
    return [(name, value) for name, value in rows if value]
