"""`Constraints`: the violated pairs of a contingency and a branch, as linear inequalities."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from wyedelta.applications.power.factors import transfer_factors
from wyedelta.applications.power.flow import PowerFlow
from wyedelta.applications.power.sweep import Listing, Part, Question, Wording, sweep
from wyedelta.applications.power.violations import label_array
from wyedelta.graph import Reals
from wyedelta.support import check_memory, counted


@dataclass(frozen=True, eq=False, repr=False)
class Constraints:
    """A pair is within its limit exactly if `lower <= matrix @ injections <= upper` in its row.

    Attributes:
        contingency: That of each row.
        branch: That of each row.
        matrix: Rows × buses: the MW on the branch after the contingency, per MW injected at the
            bus and taken at its reference.
        lower: In MW. What phase shifts and tripped elements add to the flow is taken off.
        upper: The same.
        dispatch_matrix: Sparse, rows × generators. The bounds take a tripped generator's output
            from the case. For other outputs, add `dispatch_matrix @ (dispatch - the case's)` to
            `matrix @ injections`.
    """

    contingency: np.ndarray
    branch: np.ndarray
    matrix: Reals
    lower: Reals
    upper: Reals
    dispatch_matrix: Any

    def __len__(self) -> int:
        return len(self.lower)

    def __repr__(self) -> str:
        return f"<Constraints: {counted(len(self), 'row')} on {self.matrix.shape[1]:,} buses>"


def list_constraints(
    flow: PowerFlow, question: Question, wording: Wording, chosen: np.ndarray
) -> Constraints:
    """Sweeps the chosen contingencies again, for the factors of their violated pairs."""
    from scipy.sparse import vstack

    some = question._replace(contingencies=question.contingencies.take(chosen))
    *dense, sparse = zip(
        *(_rows(part, question) for part in sweep(flow, some, Listing.PAIRS)), strict=True
    )
    places, rows, matrix, offsets = map(np.concatenate, dense)
    order = np.lexsort((rows, places))
    limits = question.ratings[rows[order]] * question.limit
    return Constraints(
        label_array(wording.contingencies)[chosen[places[order]]],
        wording.names.branches(rows[order], wording.branches_by_name),
        matrix[order],
        -limits - offsets[order],
        limits - offsets[order],
        vstack(sparse, "csr")[order],
    )


def _rows(part: Part, question: Question) -> tuple[Any, ...]:
    from scipy.sparse import csr_array

    flow, model = part.flow, part.flow.model
    places, _, edges, _ = part.listed
    m, rows = len(model.tails), model.edge_to_row[edges]
    remedy = "Assess fewer contingencies or snapshots, or raise the limit."
    check_memory(32 * len(rows) * len(model.loads), f"{len(rows):,} constraints", remedy)
    shape = len(edges), m + len(model.outputs)
    own = csr_array((np.ones(len(edges)), (np.arange(len(edges)), edges)), shape=shape)
    by_signal = (own + csr_array(part.shares, shape=shape) * question.ratings[rows, None]).tocsr()
    used = np.unique(by_signal.indices[by_signal.indices < m])
    matrix = by_signal[:, used] @ transfer_factors(flow, model.edge_to_row[used])
    offsets = by_signal @ np.append(flow.flows[:m], model.outputs) - matrix @ model.injections
    return part.places[places], rows, matrix, offsets, by_signal[:, m : m + len(model.tables.gen)]
