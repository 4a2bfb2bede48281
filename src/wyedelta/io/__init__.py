"""Reading and writing graphs and logs, one file per format."""

from wyedelta.io.graphs import read_graph, write_graph
from wyedelta.io.logs.history import read_log

__all__ = ["read_graph", "read_log", "write_graph"]
