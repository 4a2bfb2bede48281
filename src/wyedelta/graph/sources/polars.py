"""polars tables, as pandas tables."""

from __future__ import annotations

from typing import Any

from wyedelta.support.options import import_extra


def polars_to_pandas(frame: Any) -> Any:
    """A DataFrame or LazyFrame, by way of NumPy, which needs no pyarrow."""
    pandas = import_extra("pandas", "tables")
    frame = frame.lazy().collect()
    return pandas.DataFrame(
        {
            column.name: column.to_list() if column.dtype.is_nested() else column.to_numpy()
            for column in frame.get_columns()
        }
    )
