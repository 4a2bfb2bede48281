"""`fit`: the resistance of each land-cover class, from distances between sites."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from wyedelta import LaplacianSolver
from wyedelta.applications.landscape.cells import Landscape
from wyedelta.applications.landscape.classes import some
from wyedelta.applications.landscape.frames import Framed, framed
from wyedelta.applications.landscape.gradients import area_squares, cell_gradient, point_pairs
from wyedelta.applications.landscape.habitat import as_array
from wyedelta.applications.landscape.modes import Focal
from wyedelta.applications.landscape.trials import Stage, stages
from wyedelta.errors import InputError
from wyedelta.graph import Integers, Reals
from wyedelta.io import NODATA
from wyedelta.support import Progress, check_memory, report, reporting, takes_progress

_MOST_CLASSES, _MOST_SOLVES = 200, 200
_LOG_RANGE = math.log(1e6)  # on either side of an even landscape
_EDGES_AT_ONCE = 1 << 14
_NO_EFFECT = 1e-5  # as a share of the distances, when a class's resistance doubles or so


class Fit(dict[int, float]):
    """Each class's resistance, of which the least is 1. It serves as a reclass table.

    Attributes:
        slope: The fitted distance is `intercept + slope * resistances(...)`.
        intercept: See `slope`.
        r_squared: The share of the distances' variance that this explains.
        solves: How often the landscape was factored.
    """

    slope: float
    intercept: float
    r_squared: float
    solves: int


@takes_progress
def fit(
    classes: Any,
    focal: Any,
    observed: Any,
    *,
    intercept: bool = True,
    start: Mapping[int, float] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Fit:
    """The resistances of classes whose pairwise `resistances` best explain some distances.

    `classes` holds whole numbers, with NaN for barriers, in any form that `Landscape` takes, and
    `options` go to that. `observed`, such as F_ST / (1 - F_ST), is a square matrix in the order of
    the focal nodes, SciPy's condensed form of one, a DataFrame labelled by id, or a dict by pair of
    ids. NaN leaves a pair out.

    This is least squares on a straight line, by SciPy's trust-region method with the exact
    Jacobian, for one factorisation a step. It finds a local optimum, from equal resistances or
    from `start`. Pairs count as independent, so `r_squared` is no test of significance. A class
    that the distances do not determine gets a warning.

    >>> sites = {name: (0, column) for name, column in zip("abcd", (0, 1, 3, 5))}
    >>> distances = {("a", "b"): 1, ("b", "c"): 6.5, ("c", "d"): 8, ("a", "d"): 15.5}
    >>> found = fit([[1, 1, 2, 2, 2, 2]], sites, distances, average="resistance")
    >>> {code: round(value, 3) for code, value in found.items()}
    {1: 1.0, 2: 4.0}
    """
    from scipy.optimize import least_squares

    if "values_are" in options:
        raise InputError("fit finds resistances. Leave out values_are.")
    model = _Model(classes, focal, observed, options)
    count, unit = len(model.codes), float(np.abs(model.distances).mean())
    if len(model.distances) < count + bool(intercept):
        raise InputError(
            f"{len(model.distances)} distances cannot determine {count} classes"
            f"{' and an intercept' * bool(intercept)}. Merge classes, or add sites."
        )
    logs = np.zeros(count) if start is None else _logs(start, model.codes)
    resistances = model.at(logs)[0]
    if not (resistances.any() and unit):
        raise InputError("The distances, or the resistances between the sites, are all 0.")
    scale = 1 / resistances.mean()

    def residuals(x: Reals) -> Reals:
        return np.asarray(scale * model.at(x[:count])[0] + x[count:].sum() - model.distances / unit)

    def jacobian(x: Reals) -> Reals:
        ones = np.ones((len(model.distances), len(x) - count))
        return np.hstack([scale * model.at(x[:count])[1], ones])

    # An intercept from the start would let all resistances sink together.
    for size, tolerance in ((count, 1e-2), (count + bool(intercept), 1e-10)):
        limits = np.append(np.full(count, _LOG_RANGE), np.inf)[:size]
        found = least_squares(
            residuals,
            np.append(logs, 0)[:size],
            jacobian,
            (-limits, limits),
            ftol=tolerance,
            xtol=1e-7,
            gtol=1e-14,
            max_nfev=_MOST_SOLVES,
        )
        logs = found.x[:count]
    if not found.success:
        warnings.warn(f"The fit has not settled after {model.solves} solves.", stacklevel=3)
    if loose := model.codes[np.abs(found.jac[:, :count]).max(axis=0) < _NO_EFFECT].tolist():
        remark = f"The distances do not determine these classes: {some(loose)}."
        warnings.warn(remark, stacklevel=3)
    result = Fit(zip(model.codes.tolist(), np.exp(logs - logs.min()).tolist(), strict=True))
    result.slope = float(unit * scale * math.exp(logs.min()))
    result.intercept, result.solves = float(unit * found.x[count:].sum()), model.solves
    spread = np.var(model.distances / unit)
    result.r_squared = float(1 - np.mean(found.fun**2) / spread) if spread else math.nan
    if result.r_squared < _NO_EFFECT:
        remark = "The distances do not rise with resistance. Convert similarities to distances."
        warnings.warn(f"The fit explains nothing. {remark}", stacklevel=3)
    return result


def _logs(start: Mapping[int, float], codes: Integers) -> Reals:
    values = as_array([start.get(code, np.nan) for code in codes.tolist()], "starting values")
    if (bad := ~((values > 0) & (values < np.inf))).any():
        raise InputError(f"start has no resistance above 0 for class {codes[bad][0]}. Give one.")
    return np.asarray((np.log(values) - np.log(values).mean()).clip(-_LOG_RANGE, _LOG_RANGE))


class _Model:
    """The resistances of the observed pairs, and their derivatives by each class's logarithm."""

    def __init__(self, classes: Any, focal: Any, observed: Any, options: dict[str, Any]) -> None:
        values, frame = framed(classes, "classes")
        passable = ~np.isnan(values) & (values != NODATA)
        codes, self._cell_to_class = np.unique(values[passable], return_inverse=True)
        if len(codes) > _MOST_CLASSES or not (np.isfinite(codes) & (codes == np.rint(codes))).all():
            raise InputError(
                f"The classes hold {len(codes):,} distinct values, up to {codes[-1]:g}. Give at "
                f"most {_MOST_CLASSES} whole numbers."
            )
        self.codes, self._passable = codes.astype(np.int64), passable.ravel()
        self._land = Landscape(Framed(np.where(passable, 1, np.nan), frame), **options)
        every = Focal.of(self._land, focal, None)
        matrix = _distances(observed, every.ids)
        self._focal = Focal(every.ids, every.regions, every.wanted & ~np.isnan(matrix))
        self._pairs = np.argwhere(np.triu(self._focal.wanted))
        self.distances, self.solves = matrix[tuple(self._pairs.T)], 0
        self._last: tuple[Reals, Reals, Reals] | None = None

    def at(self, logs: Reals) -> tuple[Reals, Reals]:
        if self._last is None or (self._last[0] != logs).any():
            with reporting(lambda *_: None):
                self._last = logs.copy(), *self._solve(logs)
            self.solves += 1
            report("Fitting", self.solves, self.solves + 10)  # The total is not known.
        return self._last[1:]

    def _solve(self, logs: Reals) -> tuple[Reals, Reals]:
        land, focal, passable = self._land, self._focal, self._passable
        land._conductances[passable] = np.exp(-logs)[self._cell_to_class]
        resistances = np.full(focal.wanted.shape, np.inf)
        slopes = np.zeros((*focal.wanted.shape, len(logs)))
        for stage in stages(land, focal.regions, focal.pairwise_trials()):
            if not stage.has_areas:
                self._solve_points(stage, resistances, slopes)
                continue
            for pair, resistance, squares in area_squares(land, focal, stage):
                by_log = -cell_gradient(land, squares).ravel() * land._conductances
                resistances[pair] = resistance
                slopes[pair] = np.bincount(self._cell_to_class, by_log[passable], len(logs))
        wanted = tuple(self._pairs.T)
        if np.isinf(found := resistances[wanted]).any():
            first, second = (focal.ids[i] for i in self._pairs[found.argmax()])
            raise InputError(
                f"No path joins the sites {first!r} and {second!r}, so nothing explains their "
                "distance. Give the barriers a class, or leave the pair out with NaN."
            )
        return found, slopes[wanted]

    def _solve_points(self, stage: Stage, resistances: Reals, slopes: Reals) -> None:
        """One solve for each site. A pair's drops are the difference of its two sites' drops."""
        land, circuit = self._land, stage.circuit
        pairs, ends = point_pairs(self._focal, stage)
        if not len(pairs):
            return
        solver = LaplacianSolver(circuit.graph(), method="separator", order=circuit.order)
        parts = solver.components()[ends]
        pairs, ends = pairs[parts[:, 0] == parts[:, 1]], ends[parts[:, 0] == parts[:, 1]]
        sites = np.unique(ends)
        i, j = np.searchsorted(sites, ends).T
        check_memory(16 * circuit.n * len(sites), "The sites' potentials", "Use a coarser raster.")
        currents = np.zeros((circuit.n, len(sites)))
        currents[sites, np.arange(len(sites))] = 1
        potentials = solver.apply_inverse(currents)
        classes = np.full(land.shape, -1)
        classes.flat[self._passable] = self._cell_to_class
        grams = np.zeros((len(self.codes), len(sites), len(sites)))
        nodes, values = circuit.place_to_node.reshape(land.shape), land._grid
        for step, here, there, joined, _ in land._directions(circuit.place_to_node):
            tails, heads = nodes[here][joined], nodes[there][joined]
            for own, other in ((here, there), (there, here)):
                roots = np.sqrt(values[own] * land._slope(values[own], values[other], step))[joined]
                edge_to_class = classes[own][joined]
                for number, gram in enumerate(grams):
                    edges = np.flatnonzero(edge_to_class == number)
                    for part in np.split(edges, range(_EDGES_AT_ONCE, len(edges), _EDGES_AT_ONCE)):
                        drops = potentials[tails[part]] - potentials[heads[part]]
                        drops *= roots[part, None]
                        gram += drops.T @ drops
        for result, form in ((resistances, potentials[sites]), (slopes, grams.T)):
            result[tuple(pairs.T)] = form[i, i] + form[j, j] - form[i, j] - form[j, i]


def _distances(observed: Any, ids: list[Any]) -> Reals:
    """A symmetric matrix. Either triangle may be left NaN or all 0."""
    size = len(ids)
    if isinstance(observed, Mapping):
        matrix, positions = np.full((size, size), np.nan), {name: i for i, name in enumerate(ids)}
        for pair, value in zip(observed, as_array([*observed.values()], "distances"), strict=True):
            if not (isinstance(pair, tuple) and len(pair) == 2 and set(pair) <= set(ids)):
                raise InputError(f"{pair!r} is no pair of focal ids. Correct or drop it.")
            matrix[positions[pair[0]], positions[pair[1]]] = value
    elif hasattr(observed, "loc") and observed.ndim == 2:
        named, names = observed.rename(index=str, columns=str), list(map(str, ids))
        if lacking := [name for name in names if name not in named.index or name not in named]:
            raise InputError(
                f"The distances have no row and column for {some(lacking)}. Label both by id."
            )
        matrix = as_array(named.loc[names, names], "distances")
    elif (matrix := as_array(observed, "distances")).shape == (size * (size - 1) // 2,):
        condensed, matrix = matrix, np.full((size, size), np.nan)
        matrix[np.triu_indices(size, 1)] = condensed
    if matrix.shape != (size, size):
        raise InputError(f"The distances have the shape {matrix.shape}. Give {(size, size)}.")
    if not np.triu(matrix, 1).any() or not np.tril(matrix, -1).any():
        matrix = matrix + matrix.T
    both = np.fmax(matrix, matrix.T)
    np.fill_diagonal(both, np.nan)
    if (bad := np.isinf(both) | (both - matrix > 1e-6 * np.abs(both))).any():
        i, j = np.argwhere(bad)[0]
        raise InputError(
            f"Between {ids[i]!r} and {ids[j]!r} the distances are {matrix[i, j]:g} and "
            f"{matrix[j, i]:g}. Give one finite number, or NaN."
        )
    return np.asarray(both)
