"""A matrix between named vertices, written block by block as CSV or Parquet."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from wyedelta.graph.arrays import Reals
from wyedelta.io.atomic import atomic_write
from wyedelta.io.report import is_parquet, parquet_names, report_cell, write_lines
from wyedelta.io.tables.text import PathLike
from wyedelta.support.options import import_extra
from wyedelta.support.progress import report


def check_matrix_target(path: PathLike) -> None:
    """Refuses now a format whose library is missing."""
    if is_parquet(path):
        import_extra("pyarrow.parquet", "tables")


def write_matrix(
    path: PathLike,
    rows: Sequence[Any],
    columns: Sequence[Any],
    blocks: Iterable[Reals],
    quantity: str,
    *,
    wide: bool = False,
) -> None:
    """Writes source, target and `quantity` for each pair or, if `wide`, a line for each source.

    `blocks` gives the rows in order, some at a time. A failure leaves an existing file as it was.
    """

    def numbered() -> Iterator[tuple[int, Reals]]:
        first = 0
        for block in blocks:
            yield first, block
            first += len(block)
            report("Writing", first, len(rows))

    if is_parquet(path):
        _write_parquet(path, rows, columns, numbered(), quantity, wide)
    else:
        write_lines(path, _csv(rows, columns, numbered(), quantity, wide))


def _csv(
    rows: Sequence[Any],
    columns: Sequence[Any],
    blocks: Iterable[tuple[int, Reals]],
    quantity: str,
    wide: bool,
) -> Iterator[str]:
    targets = [*map(report_cell, columns)]
    yield ",".join(["source", *(targets if wide else ["target", quantity])])
    for first, block in blocks:
        for i, row in enumerate(block, first):
            source, values = report_cell(rows[i]), row.tolist()
            if wide:
                yield ",".join([source, *map(repr, values)])
            else:
                yield from [
                    f"{source},{t},{value!r}" for t, value in zip(targets, values, strict=True)
                ]


def _write_parquet(
    path: PathLike,
    rows: Sequence[Any],
    columns: Sequence[Any],
    blocks: Iterable[tuple[int, Reals]],
    quantity: str,
    wide: bool,
) -> None:
    pyarrow, parquet = (import_extra(m, "tables") for m in ("pyarrow", "pyarrow.parquet"))
    typed = parquet_names([*rows, *columns])
    sources, targets = typed[: len(rows)], typed[len(rows) :]
    rest = [("target", typed.type), (quantity, pyarrow.float64())]
    if wide:
        rest = [(str(label), pyarrow.float64()) for label in columns]
    schema = pyarrow.schema([("source", typed.type), *rest])
    with atomic_write(path) as stream, parquet.ParquetWriter(stream, schema) as writer:
        for first, block in blocks:
            if wide:
                cells = [sources[first : first + len(block)], *np.ascontiguousarray(block.T)]
            else:
                i, j = np.divmod(np.arange(block.size), len(columns))
                cells = [sources.take(first + i), targets.take(j), block.ravel()]
            writer.write_table(pyarrow.table(cells, schema=schema))
