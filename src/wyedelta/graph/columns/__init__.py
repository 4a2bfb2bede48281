"""What the columns of an edge table mean: one resolver for files, frames and edge attributes."""

from wyedelta.graph.columns.column import SAMPLE_ROWS, Column, position_of
from wyedelta.graph.columns.names import (
    are_twins,
    end_columns,
    is_time_name,
    meaning_of,
    simplified,
)
from wyedelta.graph.columns.roles import Roles, resolve, resolve_attributes

__all__ = [
    "SAMPLE_ROWS",
    "Column",
    "Roles",
    "are_twins",
    "end_columns",
    "is_time_name",
    "meaning_of",
    "position_of",
    "resolve",
    "resolve_attributes",
    "simplified",
]
