"""Named quantities of an undirected graph, as arrays in the order of its vertices or edges.

Each function takes whatever `Graph` takes, and passes further keywords such as `weights_are=` on to
it. Weights are read as by `Resistance`, but may be neither negative nor short circuits. A
`LaplacianSolver` or a `Resistance` stands for its present graph, and lends its factor where the
function says so.
"""

from wyedelta.measures.batch import batch_edge_resistances
from wyedelta.measures.betweenness import current_flow_betweenness, edge_current_flow_betweenness
from wyedelta.measures.closeness import current_flow_closeness
from wyedelta.measures.harmonic import harmonic_labels, harmonic_scores
from wyedelta.measures.spectrum import algebraic_connectivity, fiedler_vector
from wyedelta.measures.trees import log_spanning_trees, spanning_centrality
from wyedelta.measures.walks import commute_times, hitting_times, kemeny_constant

__all__ = [
    "algebraic_connectivity",
    "batch_edge_resistances",
    "commute_times",
    "current_flow_betweenness",
    "current_flow_closeness",
    "edge_current_flow_betweenness",
    "fiedler_vector",
    "harmonic_labels",
    "harmonic_scores",
    "hitting_times",
    "kemeny_constant",
    "log_spanning_trees",
    "spanning_centrality",
]
