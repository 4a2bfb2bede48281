import pytest

import wyedelta as wd
from wyedelta.io.tables.vertex_list import read_vertex_list

LABELS = wd.Graph([("3", "7"), ("7", "Old Bridge"), ("7", "5")]).arrays.labels


@pytest.mark.parametrize(
    "content",
    [
        "3\nOld Bridge\n",
        '3, "Old Bridge"',
        "Terminals\n3\nOld Bridge",
        "sep=;\nnode\n3\nOld Bridge",
        "node,trucks\n3,7\nOld Bridge,5\n",
        "Our depots\n\nname;id\nNorth;3\nSouth;Old Bridge\n;\n",
    ],
)
def test_lists_and_tables_name_the_same_vertices(tmp_path, content):
    (tmp_path / "depots.csv").write_text(content)
    assert LABELS.take(read_vertex_list(tmp_path / "depots.csv", LABELS)) == ["3", "Old Bridge"]


def test_an_unknown_name_is_given_with_its_line(tmp_path):
    (tmp_path / "depots.csv").write_text("node,trucks\n3,7\n4,5\n")
    with pytest.raises(wd.UnknownVertexError, match="line 3: Vertex '4'"):
        read_vertex_list(tmp_path / "depots.csv", LABELS)
