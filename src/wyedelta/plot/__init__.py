"""Pictures of results. Each function returns a matplotlib `Figure`, and saves it if given `path`.

They need the extra `plot`. They leave pyplot and matplotlib's settings alone.
"""

from wyedelta.plot.charts import answers, outages
from wyedelta.plot.graphs import clustering, currents, cut, reduction, subgraph
from wyedelta.plot.loadings import contingencies
from wyedelta.plot.maps import current_map, omniscape, restoration
from wyedelta.plot.placing import layout
from wyedelta.plot.roads import closures, isochrone

__all__ = [
    "answers",
    "closures",
    "clustering",
    "contingencies",
    "current_map",
    "currents",
    "cut",
    "isochrone",
    "layout",
    "omniscape",
    "outages",
    "reduction",
    "restoration",
    "subgraph",
]
