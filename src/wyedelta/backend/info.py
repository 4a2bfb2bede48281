"""What the backend offers. Every `import networkx` runs this, so it imports nothing."""

MODULE_TO_FUNCTIONS = {
    "resistance": (
        "resistance_distance",
        "effective_graph_resistance",
        "kemeny_constant",
        "number_of_spanning_trees",
    ),
    "centrality": (
        "current_flow_closeness_centrality",
        "current_flow_betweenness_centrality",
        "edge_current_flow_betweenness_centrality",
        "approximate_current_flow_betweenness_centrality",
        "current_flow_betweenness_centrality_subset",
        "edge_current_flow_betweenness_centrality_subset",
    ),
    "spectrum": ("algebraic_connectivity", "fiedler_vector"),
    "classification": ("harmonic_function",),
    "flows": ("maximum_flow_value", "minimum_cut_value", "minimum_cut", "gomory_hu_tree"),
    "connectivity": ("stoer_wagner", "edge_connectivity"),
    "sparsifiers": ("spanner",),
}
_FUNCTION_TO_NOTE = {
    "stoer_wagner": "Of several minimum cuts, it may return another than NetworkX.",
    "gomory_hu_tree": "Above 2,000 vertices, it may return another such tree than NetworkX.",
    "fiedler_vector": "Of a repeated eigenvalue, it may return another vector than NetworkX.",
    "number_of_spanning_trees": "Takes undirected graphs only.",
}


def describe() -> dict[str, object]:
    """The entry point `networkx.backend_info`."""
    names = [name for functions in MODULE_TO_FUNCTIONS.values() for name in functions]
    return {
        "backend_name": "wyedelta",
        "project": "wyedelta",
        "package": "wyedelta",
        "short_summary": "Sparse factors and native flows.",
        "functions": {name: {"additional_docs": _FUNCTION_TO_NOTE.get(name)} for name in names},
    }
