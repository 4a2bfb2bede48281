"""The table of formats, and recognising a file by its name and content."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, NamedTuple

from wyedelta.errors import FormatError
from wyedelta.graph import Graph
from wyedelta.graph.columns import SAMPLE_ROWS
from wyedelta.graph.listing import Listing
from wyedelta.io.compression import inner_name
from wyedelta.io.formats import adjacency, konect
from wyedelta.io.tables.layout import Request, find_dialect
from wyedelta.io.tables.text import Text


class Format(NamedTuple):
    """A format's suffixes, reader and writer."""

    suffixes: str
    read: Callable[[Text, Request], Listing]
    write: Callable[[Graph], bytes] | None = None
    named_weights: bool = False  # `weight` can pick a column or attribute


def _lazy(name: str, **options: Any) -> Callable[..., Any]:
    """A format's function. Its module loads on first use, since a run needs one of the twenty."""
    module, function = f"{__package__}.{name}".rsplit(".", 1)
    return lambda *arguments: getattr(import_module(module), function)(*arguments, **options)


FORMATS = {
    "edgelist": Format(
        ".txt .edgelist .edges .el .konect", _lazy("edge_list.read"), _lazy("edge_list.write"), True
    ),
    "csv": Format(".csv", _lazy("edge_list.read"), _lazy("edge_list.write", delimiter=","), True),
    "tsv": Format(
        ".tsv .tab", _lazy("edge_list.read"), _lazy("edge_list.write", delimiter="\t"), True
    ),
    "networkx": Format("", _lazy("networkx_list.read"), None, True),
    "adjacency": Format("", _lazy("adjacency.read_list"), _lazy("adjacency.write_list")),
    "adjlist": Format(
        ".adjlist", _lazy("adjacency.read_list"), _lazy("adjacency.write_networkx_list")
    ),
    "matrix": Format("", _lazy("adjacency.read_matrix"), _lazy("adjacency.write_matrix")),
    "matrixmarket": Format(".mtx .mm", _lazy("matrix_market.read"), _lazy("matrix_market.write")),
    "metis": Format(".graph .metis .mgraph .chaco", _lazy("metis.read"), _lazy("metis.write")),
    "dimacs": Format(".gr .dimacs .max .col .clq", _lazy("dimacs.read"), _lazy("dimacs.write")),
    "pace": Format("", _lazy("dimacs.read"), _lazy("dimacs.write_pace")),
    "gml": Format(".gml", _lazy("gml.read"), _lazy("gml.write"), True),
    "graphml": Format(".graphml .xml", _lazy("graphml.read"), _lazy("graphml.write"), True),
    "pajek": Format(".net .paj", _lazy("pajek.read"), _lazy("pajek.write")),
    "spice": Format(".cir .sp .spice .ckt", _lazy("spice.read"), _lazy("spice.write")),
    "matpower": Format(".m", _lazy("matpower.read")),
    "parquet": Format(".parquet .pq", _lazy("parquet.read"), _lazy("parquet.write"), True),
    "tntp": Format(".tntp", _lazy("tntp.read"), None, True),
    "tntp-zones": Format("", _lazy("tntp.read", split_zones=True), None, True),
    "sif": Format(".sif", _lazy("sif.read")),
    "gdf": Format(".gdf", _lazy("gdf.read"), None, True),
    "tgf": Format(".tgf", _lazy("tgf.read"), None, True),
    "numpy": Format(".npy .npz", _lazy("arrays.read_numpy"), None, True),
    "matlab": Format(".mat", _lazy("arrays.read_matlab"), None, True),
}
BINARY = {
    "parquet": rb"(?s)PAR1.*PAR1\Z",
    "numpy": rb"(?s)\x93NUMPY|PK\x03\x04.{26}\w+\.npy",
    "matlab": rb"MATLAB \d\.\d MAT-file",
}
_TABLES = ("edgelist", "csv", "tsv")
_COMMENTS = r"\A(?:[ \t\r]*+(?:[#%][^\n]*+)?\n)*+[ \t]*"
_C_COMMENTS = _COMMENTS.replace("[#%]", "[c#%]")
_SIGNATURES = {
    "matrixmarket": r"(?i)\A\s*%%?MatrixMarket",
    "graphml": r"\A\s*<(?:\?xml|!--|!DOCTYPE|graphml)",
    "pace": _C_COMMENTS + r"p[ \t]+(?:tw|td|tdp|ds|cep|tww|ocr)[ \t]+\d+[ \t]+\d",
    "dimacs": _C_COMMENTS
    + r"p[ \t]+(?:aux[ \t]+sp|(?:sp|max|cut|min|edges?|col|cnf|mat|asn)[ \t]+\d+[ \t]+\d)",
    "pajek": r"\n[ \t]*\*(?i:vertices)[ \t]+\d+(?:[ \t]+\d+)?[ \t\r]*$",
    "gml": _COMMENTS + r"(?:(?:Creator|Version|creator)\s[^\n]*\n\s*)*graph\s*\[",
    "matpower": r"\n[ \t]*mpc\.(?:version|baseMVA|bus)[ \t]*=",
    "tntp": r"\n[ \t]*<(?i:NUMBER OF (?:ZONES|NODES|LINKS)|END OF METADATA)>",
    "gdf": _COMMENTS + r'(?i:"?(?:node|edge)def>)',
    "networkx": _COMMENTS + r"\S[^\n]*? \{(?:'[^\n]*)?\}[ \t\r]*$",
}
_NETLIST = (
    r"\n\.(?i:end[ \t\r]*$|subckt )",
    r"\A\n\*[^\n]*\n(?:[^\n]*\n){0,50}?[Rr]\w* +\S+ +\S+ +\d",
)
TWO_ENTRIES = _COMMENTS + r'"?[-+=?]"?[ \t,;][^\n]*\n\s*"?[-+=?]"?[\s,;]'
_NOT_READ = {
    TWO_ENTRIES: "a log of updates, not a graph. Read it with read_log, or give it to replay",
    r'\A\s*(?:\{\s*"|\[\s*[\[{])': "JSON. Load it with NetworkX and pass the result to Graph",
    r"\A\s*(?:strict +)?(?:di)?graph\b[^\n]{0,200}\s*\{": "Graphviz DOT. Convert it with gv2gml",
    r"(?i)\A\s*ncols\s+\d+\s+nrows": "a raster. Give it to the landscape command",
}


def format_by_name(name: str) -> str | None:
    """The format that a file name's suffix stands for."""
    name = inner_name(name)
    return next(
        (key for key, f in FORMATS.items() if name.endswith(tuple(f.suffixes.split()))), None
    )


def binary_format(raw: Text) -> str | None:
    """The format of a file that is not text, by its first bytes or else its suffix."""
    found = next((name for name, magic in BINARY.items() if re.match(magic, raw.data)), None)
    by_name = format_by_name(raw.name)
    plain = by_name == "matlab" and b"\0" not in raw.data  # Many a text matrix is called .mat.
    return found or (by_name if by_name in BINARY and not plain else None)


def declared_encoding(raw: Text) -> str | None:
    """The code page that an XML document says it is in."""
    found = re.match(rb"\s*<\?xml[^>]*encoding=.(?!(?i:utf|us-ascii))([\w-]+)", raw.data)
    return found[1].decode() if found else None


def recognise(text: Text, request: Request) -> str:
    """The format of a text file. A suffix decides, unless several kinds of file use it."""
    by_name, head = format_by_name(text.name), text.head()
    by_name = None if by_name in BINARY else by_name
    if by_name is not None and by_name not in (*_TABLES, "dimacs", "pajek", "metis"):
        return by_name
    if by_name is None and head.startswith("# wyedelta:"):
        return "edgelist"
    own = by_name in _TABLES and re.match(r"# wyedelta:|source[,\t]target\b", head)
    lines = "\n" + head  # A search is quick if its pattern starts with a character.
    for name, signature in _SIGNATURES.items():
        if not own and re.search(signature, lines, re.M):
            return name
    if by_name in ("dimacs", "metis") or (by_name and own):
        return by_name
    if by_name not in ("csv", "tsv") and any(re.search(sign, lines, re.M) for sign in _NETLIST):
        return "spice"
    if re.search(r"\n#\r?\n[^#]", head) and _lazy("tgf.is_tgf")(text):
        return "tgf"
    if inner_name(text.name).endswith(".seq"):
        raise text.error(f"This is {_NOT_READ[TWO_ENTRIES]}.")
    if inner_name(text.name).endswith(".lgl"):
        raise text.error("This is LGL, which is not read. Write it as NCOL or GraphML with igraph.")
    for signature, what in _NOT_READ.items():
        if re.search(signature, head):
            raise text.error(f"This is {what}.")
    return _kind_of_table(text, request, by_name)


def _kind_of_table(text: Text, request: Request, by_name: str | None) -> str:
    dialect, line = find_dialect(text, request.delimiter)
    rows = [row for _, row in text.rows(dialect, line, SAMPLE_ROWS)]
    if rows and not (request.ends or request.weight or konect.HEADER.match(text.head())):
        if adjacency.is_labelled_matrix(rows):
            return "matrix"
        if dialect.delimiter != " " and adjacency.is_list(rows):
            return "adjacency"
        if adjacency.is_bare_matrix(rows, SAMPLE_ROWS):
            raise text.error(
                "This square of numbers could be an adjacency matrix or a list of edges. "
                'Pass format="matrix" or format="edgelist" (--format).'
            )
        if (by_name is None or len(set(map(len, rows))) > 1) and _is_metis(text, rows[0]):
            return "metis"
    return {",": "csv", ";": "csv", "\t": "tsv"}.get(dialect.delimiter, "edgelist")


def _is_metis(text: Text, top: list[str]) -> bool:
    """An edge list almost never has the counts and the symmetry that METIS demands."""
    if len(top) > 1 and all(field.isdecimal() and len(field) < 11 for field in top):
        with suppress(FormatError):
            fits = int(top[1]) > 0 and text.data.count(b"\n") // 2 <= int(top[0]) <= len(text.data)
            return fits and bool(FORMATS["metis"].read(text, Request()))
    return False
