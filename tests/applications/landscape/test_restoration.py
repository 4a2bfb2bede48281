"""Sensitivity against finite differences, restoration against brute force, and fitting."""

import numpy as np
import pytest

import wyedelta as wd
from tests.applications.landscape.samples import random_sample

ls = wd.landscape


def mean_resistance(land, focal):
    values = ls.resistances(land, focal)[np.triu_indices(len(focal), 1)]
    return values[np.isfinite(values)].mean() if np.isfinite(values).any() else None


@pytest.mark.parametrize("seed", range(24))
def test_sensitivity_equals_finite_differences(seed):
    sample, kind = random_sample(seed, decades=1), ("resistance", "conductance")[seed % 2]
    values = np.where(sample.conductances > 0, sample.conductances, np.nan)

    def landscape(cells):
        rules = {"neighbours": sample.neighbours, "average": sample.average}
        return ls.Landscape(cells, values_are=kind, polygons=sample.polygons, **rules)

    if mean_resistance(landscape(values), sample.focal) is None:
        with pytest.raises(wd.InputError, match="No path"):
            ls.sensitivity(landscape(values), sample.focal)
        return
    found = ls.sensitivity(landscape(values), sample.focal).values
    assert (np.isnan(found) == np.isnan(values)).all()
    for step in np.random.default_rng(seed).normal(size=(2, *values.shape)) * 1e-6:
        up, down = (mean_resistance(landscape(values + s), sample.focal) for s in (step, -step))
        assert np.nansum(found * step) == pytest.approx((up - down) / 2, rel=1e-5, abs=1e-13)


@pytest.mark.parametrize(("seed", "patch"), [(0, 1), (1, 1), (2, 2), (3, 3)])
def test_restoration_finds_the_best_of_a_brute_force_search(seed, patch):
    generator = np.random.default_rng(seed)
    cells = generator.choice([1, 3, 30, 1000, np.nan], (7, 8), p=[0.2, 0.2, 0.3, 0.25, 0.05])
    cells[0, 0] = cells[6, 7] = cells[0, 6] = 1
    focal, average = {1: (0, 0), 2: (6, 7), 3: (0, 6)}, ("resistance", "conductance")[seed % 2]
    land, changes = ls.Landscape(cells, average=average), {}
    for row, column in np.ndindex(8 - patch, 9 - patch):
        changed, box = cells.copy(), np.s_[row : row + patch, column : column + patch]
        changed[box] = np.minimum(changed[box], 2)
        after = mean_resistance(ls.Landscape(changed, average=average), focal)
        changes[row, column] = after - mean_resistance(land, focal)
    ranking = ls.restoration(land, focal, value=2, patch=patch, best=3)
    assert len(ranking.effects) == 3
    for effect in ranking.effects:
        assert effect.mean_change == pytest.approx(changes[effect.name])
        assert effect.mean_change == pytest.approx(min(changes.values()))
        assert set(ranking.scenarios[effect.name].values()) == {2}
        changes = {
            cell: change
            for cell, change in changes.items()
            if np.abs(np.subtract(cell, effect.name)).max() >= patch
        }


def test_a_few_checks_find_the_gap_in_a_road_within_the_allowed_cells():
    cells = np.ones((60, 60))
    cells[:, 30] = 500
    land, focal = ls.Landscape(cells, average="resistance"), {1: (20, 25), 2: (20, 35)}
    assert ls.restoration(land, focal, value=1, best=1).effects[0].name == (20, 30)
    south = np.indices(cells.shape)[0] >= 40
    assert ls.restoration(land, focal, value=1, best=1, within=south).effects[0].name == (40, 30)
    with pytest.raises(wd.InputError, match="improves no cell"):
        ls.restoration(land, focal, value=500)


def simulated(seed, average, areas):
    generator = np.random.default_rng(seed)
    classes = np.kron(generator.choice([11, 41, 82, 90], (6, 6)), np.ones((3, 3)))
    classes[4, 4:9] = np.nan
    truth = dict(zip((11, 41, 82, 90), generator.permutation([1, 6, 40, 300]), strict=True))
    cells = np.vectorize(lambda code: truth.get(code, np.nan), [float])(classes)
    sites = [(1, 1), (1, 16), (16, 1), (16, 16), (8, 8), (10, 3), (2, 9), (13, 11)][: 8 - 2 * areas]
    focal = {i: [(r, c), (r, c + 1)][: 1 + areas] for i, (r, c) in enumerate(sites)}
    return classes, focal, truth, ls.resistances(ls.Landscape(cells, average=average), focal)


@pytest.mark.parametrize(
    ("seed", "average", "areas"),
    [(0, "conductance", False), (1, "resistance", False), (2, "conductance", True)],
)
def test_fit_recovers_simulated_resistances(seed, average, areas):
    classes, focal, truth, resistances = simulated(seed, average, areas)
    found = ls.fit(classes, focal, 0.02 + 0.003 * resistances, average=average)
    assert found == pytest.approx(truth, rel=1e-4)
    assert (found.slope, found.intercept, found.r_squared) == pytest.approx((0.003, 0.02, 1), 1e-4)


def test_fit_takes_distances_in_any_form_and_refuses_bad_ones():
    classes, focal, truth, matrix = simulated(1, "conductance", False)
    table = pytest.importorskip("pandas").DataFrame(matrix).iloc[::-1]
    for form in (np.tril(matrix), matrix[np.triu_indices(8, 1)], table):
        assert ls.fit(classes, focal, form, intercept=False, start=truth) == pytest.approx(truth)
    with pytest.raises(wd.InputError, match="1 distances cannot determine 4"):
        ls.fit(classes, focal, {(0, 1): 2})
    with pytest.raises(wd.InputError, match="Between 0 and 1"):
        ls.fit(classes, focal, matrix + np.tri(8))
    classes[:, 6] = np.nan
    with pytest.raises(wd.InputError, match="No path joins the sites 0 and 1"):
        ls.fit(classes, focal, matrix)
