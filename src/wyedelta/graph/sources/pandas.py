"""Edges from a pandas table with a row per edge. Other libraries' tables are turned into one."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph.arrays import EdgeArrays, Reals
from wyedelta.graph.columns import SAMPLE_ROWS, Column, Roles, resolve
from wyedelta.graph.labels import Labels, plain
from wyedelta.graph.listing import Listing
from wyedelta.graph.sources.attributes import as_numbers, is_amount
from wyedelta.graph.sources.rows import key_doubts
from wyedelta.graph.weights import Meaning


class Frame(NamedTuple):
    """A DataFrame's columns, and then the levels of its index unless that only counts the rows."""

    series: list[Any]
    columns: list[Column]
    index: Any

    @classmethod
    def of(cls, frame: Any) -> Frame:
        """The columns of a DataFrame, or of a Series."""
        import pandas

        if isinstance(frame, pandas.Series):
            frame = frame.to_frame("weight" if frame.name is None else frame.name)
        names, index = list(frame.columns), frame.index
        square = len(names) == len(frame) > 2 and set(names) == set(index)
        if square and (len(names) > 3 or isinstance(names[0], str)):
            raise InputError(
                "This DataFrame is a matrix, not a row per edge. Pass "
                "scipy.sparse.coo_array(frame), or name its entries with frame.stack()."
            )
        series = [column for _, column in frame.items()]
        if not isinstance(index, pandas.RangeIndex) or index.name is not None:
            series += [pandas.Series(index.get_level_values(i)) for i in range(index.nlevels)]
            names += ["" if name is None else name for name in index.names]
        columns = [
            _column(name, values.iloc[:SAMPLE_ROWS], indexed=i >= len(frame.columns))
            for i, (name, values) in enumerate(zip(names, series, strict=True))
        ]
        return cls(series, columns, index)

    def row(self, position: int) -> str:
        """A row as the user knows it."""
        return f"Row {self.index[position : position + 1].tolist()[0]!r}"

    def numbers(self, position: int) -> Reals:
        """A column as numbers, a duration as seconds."""
        values = self.series[position]
        if values.dtype.kind in "iufb":
            return np.array(values.to_numpy(np.float64, na_value=np.nan))
        return as_numbers(values.tolist(), self.columns[position].name, self.row)

    def listing(self, roles: Roles) -> Listing:
        """The edges, with their keys if they have any."""
        ends = [self.series[end] for end in roles.ends]
        labels, tails, heads = self._indices(ends)
        weights = np.ones(len(tails)) if roles.weight is None else self.numbers(roles.weight)
        listing = roles.describe(Listing(EdgeArrays(labels, tails, heads, weights), "either edges"))
        listing.doubts += _doubtful_labels(labels, ends)
        if roles.key is not None:
            listing.keys = np.array(self.series[roles.key].to_numpy())
        elif roles.weight is not None and isinstance(self.columns[roles.weight].name, int):
            listing.doubts += key_doubts(listing.arrays)
        return listing

    def _indices(self, ends: list[Any]) -> tuple[Labels, Any, Any]:
        import pandas

        kinds = [end.cat.categories.dtype for end in ends if end.dtype.name == "category"]
        if len(kinds) == 2 and kinds[0] == kinds[1]:
            both = pandas.api.types.union_categoricals(ends, ignore_order=True)
        else:
            ends = [_whole_if_possible(end) for end in ends]
            if ends[0].dtype != ends[1].dtype:  # Joining int64 with float64 would round large ids.
                ends = [end.astype(object) for end in ends]
            both = pandas.concat(ends, ignore_index=True)
        try:
            codes, distinct = pandas.factorize(both)
        except (TypeError, NotImplementedError) as error:
            raise InputError(f"The ends cannot be vertices ({error}). Pick others: ends=") from None
        if (codes < 0).any():
            row = self.row(int(codes.argmin()) % len(self.index))
            raise InputError(f"{row} lacks a vertex. Fill it in, or use dropna().")
        if distinct.dtype.kind == "i":
            integers = distinct.to_numpy(np.int64)
            order = np.argsort(integers)
            labels, codes = Labels(integers[order]), np.argsort(order)[codes]
        else:  # in order of appearance, row by row
            codes, order = pandas.factorize(codes.reshape(2, -1).T.ravel())
            codes = codes.reshape(-1, 2).T.ravel()
            labels = Labels([plain(label) for label in distinct[order].tolist()])
        tails, heads = codes.astype(np.int32).reshape(2, -1)
        return labels, tails, heads


def from_frame(frame: Any, ends: Any, weight: Any, weights_are: Meaning | None) -> Listing:
    """The edges in the columns that the resolver picks."""
    table = Frame.of(frame)
    return table.listing(resolve(table.columns, ends, weight, weights_are))


def _column(name: Any, head: Any, indexed: bool) -> Column:
    values = [None if gap else v for v, gap in zip(head.tolist(), head.isna(), strict=True)]
    present = [value for value in values if value is not None]
    boxed = head.dtype.kind not in "iuf" and bool(present) and all(map(is_amount, present))
    cells = [_cell(value) for value in values]
    return Column(name, cells, boxed or head.dtype.kind in "iuf", indexed, boxed)


def _cell(value: Any) -> str:
    if hasattr(value, "geom_type"):  # Spelling out a geometry is slow, and tells nothing.
        return "geometry"
    return "" if value is None else str(value)[:200]


def _whole_if_possible(column: Any) -> Any:
    """pandas turns whole numbers into floats wherever a value was once missing."""
    if column.dtype.kind != "f" or column.isna().any():
        return column
    values = column.to_numpy(np.float64)
    whole = ((values == np.floor(values)) & (np.abs(values) < 2**53)).all()
    return column.astype(np.int64 if whole else np.float64)


def _doubtful_labels(labels: Labels, ends: list[Any]) -> list[str]:
    """Ids that a floating type has rounded, or that are numbers in one row and text in another."""
    for end in ends:
        bits = 24 if "32" in str(end.dtype) or str(end.dtype) == "float[pyarrow]" else 53
        if end.dtype.kind == "f" and len(end) and end.abs().max() > 2**bits:
            return [
                f"The vertices in {end.name!r} are too large for the type {end.dtype}, which may "
                "have rounded several to one. Load the column as whole numbers or as text."
            ]
    if (
        any(end.dtype == object or end.dtype != ends[0].dtype for end in ends)
        and len(set(map(type, labels))) > 1
    ):
        for label in labels:
            if type(label) in (int, float) and labels.find(str(label)) >= 0:
                return [
                    f"{label!r} and {str(label)!r} are two vertices. If they are one, give both "
                    "ends one type."
                ]
    return []
