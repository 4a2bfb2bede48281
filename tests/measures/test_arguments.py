"""Arguments as users of NetworkX, pandas and scikit-learn write them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import wyedelta as wd
from wyedelta import measures


@pytest.mark.parametrize("options", [{}, {"weights_are": "conductance"}])
def test_weight_none_ignores_the_weights_of_a_networkx_graph(options):
    graph = nx.karate_club_graph()
    found = measures.kemeny_constant(graph, weight=None, **options)
    assert found == pytest.approx(measures.kemeny_constant(list(graph.edges)))


@pytest.mark.parametrize("name", ["source", "targets", "normalised"])
def test_an_unknown_option_is_named(name):
    with pytest.raises(wd.InputTypeError, match=f"hitting_times has no option {name}="):
        measures.hitting_times([(0, 1)], **{name: 0})


@pytest.mark.parametrize(
    ("labels", "classes"),
    [
        (pd.Series([1, -1, -1, 2]), (1, 2)),
        (dict(enumerate([1, -1, -1, 2])), (1, 2)),
        (np.array(["x", -1, -1, "y"]), "xy"),
        (["x", "", "", "y"], "xy"),
        ({0: 1, 3: -1}, (1, -1)),
        (pd.Series([1, None, None, -1]), (1, -1)),
    ],
)
def test_ways_to_leave_a_class_unknown(labels, classes):
    found = measures.harmonic_labels(nx.path_graph(4), labels)
    assert found.tolist() == [classes[0]] * 2 + [classes[1]] * 2
