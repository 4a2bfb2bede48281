"""The table reader that applications build on."""

import numpy as np
import pytest

import wyedelta as wd
from wyedelta.io import read_positions, read_table, read_text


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


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize(
    "text",
    ["?\n", "+ 1 2\n? 1 2\n", "5Ω,a→b\n", "Zoë,α\n東京,São\n", "# encoding: cp1252\né,b\n"],
)
def test_short_unicode_text_is_never_taken_for_another_encoding(file, encoding, text):
    assert read_text(file(text.encode(encoding))) == text


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_wide_text_without_a_mark_is_warned_of(file, encoding):
    for text in ("a,b\n", "Zoë,b\n", "from,to\nŁódź,Gdańsk\n"):
        with pytest.warns(UserWarning, match=f"read as {encoding.replace('-', '_')}.*encoding="):
            assert read_text(file(text.encode(encoding))) == text
    assert read_text(file("Київ,b\n".encode(encoding)), encoding=encoding) == "Київ,b\n"


@pytest.mark.parametrize(
    ("declared", "saved", "name"),
    [
        ("ISO-8859-2", "iso-8859-2", "Łódź"),
        ("Shift_JIS", "shift_jis", "東京"),
        ("windows-1252", "cp1252", "Zoë"),
        ("ISO-8859-1", "utf-8", "Zoë"),
    ],
)
def test_xml_names_its_code_page(file, declared, saved, name):
    keys = "".join(f'<key id="{axis}" for="node" attr.name="{axis}"/>' for axis in "xy")
    node = f'<node id="{name}"><data key="x">1</data><data key="y">2</data></node>'
    head = f'<?xml version="1.0" encoding="{declared}"?>'
    path = file(f"{head}<graphml>{keys}<graph>{node}</graph></graphml>".encode(saved), "a.graphml")
    assert (graph := wd.read_graph(path)).vertices == (name,)
    assert read_positions(path, graph).tolist() == [[1, 2]]


def test_a_total_row_is_warned_of(file):
    with pytest.warns(UserWarning, match="'Total;5'.*remove"):
        assert len(read_table(file("site;load\r\na;2\r\nb;3\r\nTotal;5\r\n;\r\n"))) == 3
    assert len(read_table(file("site;load\nsum;2\nSummit;3\n"))) == 2
