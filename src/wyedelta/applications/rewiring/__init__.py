"""Total effective resistance: the new edges that lower it most, and the harm of losing an edge."""

from wyedelta.applications.rewiring.adding import Rewiring, add_edges
from wyedelta.applications.rewiring.edge_index import rewire
from wyedelta.applications.rewiring.ranking import EdgeRanking, rank_edges

__all__ = ["EdgeRanking", "Rewiring", "add_edges", "rank_edges", "rewire"]
