"""`Raster`: a grid of numbers with its place on the map."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wyedelta.graph.arrays import Integers, Reals
from wyedelta.support.words import counted

NODATA = -9999  # what files hold in place of NaN


class Georeference(NamedTuple):
    """Where a grid lies, in map units. `crs` is the projection as well-known text, if known.

    Formats state either `bottom` or `top`. Both are kept, so that neither is rounded on its way.
    """

    left: float
    bottom: float
    top: float
    cell_width: float
    cell_height: float
    crs: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Raster:
    """`values` has its top row first, and NaN for NODATA."""

    values: Reals
    georeference: Georeference

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The left, right, bottom and top edge."""
        left, bottom, top, width, _, _ = self.georeference
        return left, left + self.values.shape[1] * width, bottom, top

    def cells_at(self, x: Reals, y: Reals) -> tuple[Integers, Integers]:
        """The row and column of each point, both -1 outside the grid.

        A point on the line between two cells belongs to the upper or left one, as in Circuitscape.
        """
        height, width = self.values.shape
        left, bottom, _, cell_width, cell_height, _ = self.georeference
        down, across = height - (y - bottom) / cell_height, (x - left) / cell_width
        inside = (down >= 0) & (down <= height) & (across >= 0) & (across <= width)
        rows, columns = (
            np.where(inside, np.maximum(np.ceil(steps) - 1, 0), -1).astype(np.int64)
            for steps in (down, across)
        )
        return rows, columns

    def lines_up_with(self, other: Raster) -> bool:
        """Whether both have the same shape, and edges less than a third of a cell apart."""
        slack = min(self.georeference.cell_width, self.georeference.cell_height) / 3
        apart = np.abs(np.subtract(self.extent, other.extent)).max()
        return self.values.shape == other.values.shape and bool(apart < slack)

    def __repr__(self) -> str:
        (rows, columns), (left, right, bottom, top) = self.values.shape, self.extent
        return (
            f"<Raster: {counted(rows, 'row')}, {counted(columns, 'column')}, "
            f"x {left:.10g} to {right:.10g}, y {bottom:.10g} to {top:.10g}>"
        )


def unit_cells(rows: int) -> Georeference:
    """For a grid without a place: cells of size 1, with the lower left corner at the origin."""
    return Georeference(0.0, 0.0, float(rows), 1.0, 1.0)
