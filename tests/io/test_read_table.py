"""The table reader that applications build on."""

import numpy as np
import pytest

import wyedelta as wd
from wyedelta.io import read_table, read_text


def test_columns_by_name_as_text_or_numbers(file):
    table = read_table(file('Sites\n\nName;X (m);y\n"a;b";1.234,5;2\n# note\n007;;-0,5\n'))
    assert (table.header, table.lines.tolist(), len(table)) == (["Name", "X (m)", "y"], [4, 6], 2)
    assert (table.find("east", "x"), table.find("z"), table.texts(0)) == (1, None, ["a;b", "007"])
    np.testing.assert_equal(table.numbers([2, 1]), [[2, 1234.5], [-0.5, np.nan]])
    np.testing.assert_equal(table.numbers(np.int64(2)), [2, -0.5])
    with pytest.raises(wd.FormatError, match=r"line 6: '007;;-0,5' has no x"):
        table.refuse(np.isnan(table.numbers(1)), "has no x.")


def test_a_function_finds_the_header_of_a_table_of_words(file):
    path = file("mode include\nplan,file\n#1,a.asc\n")
    assert read_table(path, header=lambda row: "plan" in row).texts(0) == ["#1"]
    assert read_table(path, header=True, skip=1).header == ["plan", "file"]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("text", ["?\n", "+ 1 2\n? 1 2\n", "5Ω,a→b\n", "Zoë,α\n東京,São\n"])
def test_short_unicode_text_is_never_taken_for_another_encoding(file, encoding, text):
    assert read_text(file(text.encode(encoding))) == text
