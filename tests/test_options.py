"""The checks that many functions share."""

import math

import numpy as np
import pytest

import wyedelta as wd

PATH = wd.Graph([(0, 1), (1, 2)])


@pytest.mark.parametrize("value", [10**400, -(10**400), math.nan, math.inf, "3"], ids=range(5))
def test_a_number_out_of_range_is_refused_by_name(value):
    with pytest.raises(wd.InputError, match=r"eps=.*out of range"):
        wd.Resistance(PATH, eps=value)
    with pytest.raises(wd.InputError, match=r"stretch=.*out of range"):
        wd.Spanner(PATH, value)


@pytest.mark.filterwarnings("error")
def test_single_precision_options_are_taken_quietly():
    assert wd.Resistance(PATH, eps=np.float32(0.25)).query(0, 2) == pytest.approx(2, rel=0.25)
