"""The checks that many functions share."""

import math

import pytest

import wyedelta as wd

PATH = wd.Graph([(0, 1), (1, 2)])


@pytest.mark.parametrize("value", [10**400, -(10**400), math.nan, math.inf, "3"], ids=range(5))
def test_a_number_out_of_range_is_refused_by_name(value):
    with pytest.raises(wd.InputError, match=r"eps=.*out of range"):
        wd.Resistance(PATH, eps=value)
    with pytest.raises(wd.InputError, match=r"stretch=.*out of range"):
        wd.Spanner(PATH, value)
