"""Files that opmax does not read, so that each can be called by its name."""

import re

from opmax.formats.source import Source

_EXPORT = "Export the data as CSV from the program that wrote it"
_AS_MATLAB_7 = "Save it in MATLAB with the option -v7"
_UNPACK = "Unpack it first"
_BY_LIBRARY = "Load it with {}, and write GraphML or a CSV edge list"
_NETWORKX, _IGRAPH, _GEPHI = map(_BY_LIBRARY.format, ("networkx", "igraph", "Gephi"))

# How each starts, what it is, and what to do.
BINARY = (
    (rb"\xd0\xcf\x11\xe0", "an old or a locked Excel workbook", "Save it as .xlsx or CSV"),
    (
        rb"\x80[\x02-\x05]",
        "a Python pickle, which could run code",
        "Load it in Python, and write CSV or GraphML",
    ),
    (rb"MATLAB 7\.3", "a MATLAB 7.3 file", _AS_MATLAB_7),
    (rb"(?s)[\0-\x34]\0\0\0.{8}[\0\1]\0{3}.\0{3}\w+\0", "a MATLAB 4 file", _AS_MATLAB_7),
    (rb"\x89HDF", "an HDF5 file", _EXPORT),
    (rb"SQLite format", "an SQLite database", _EXPORT),
    (rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]", "an R data file", "Load it in R, and use write.csv"),
    (rb"<stata_dta>", "a Stata file", _EXPORT),
    (rb"\$FL[23]", "an SPSS file", _EXPORT),
    (rb"ARROW1|FEA1", "a Feather file", "Load it with pandas, and write Parquet or CSV"),
    (rb"\xe2\x9b\xbe gt", "a graph-tool file", _BY_LIBRARY.format("graph-tool")),
    (rb"\x28\xb5\x2f\xfd", "packed with Zstandard", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"%PDF-", "a PDF document, which is not text", _EXPORT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture, which is not text", "Give the data behind it"),
    (rb"(?s)PK\x03\x04.*opendocument", "an OpenDocument file", "Save it as .xlsx or CSV"),
    (rb"PK\x03\x04", "a document, but no .xlsx workbook", _EXPORT),
)
TEXT = (
    (
        rb"version https://git-lfs\.",
        "a Git LFS pointer, not the data",
        "Fetch the file with `git lfs pull`",
    ),
    (
        rb"\S*annex/objects/\S+\n?\Z",
        "a git-annex pointer, not the data",
        "Fetch the file with `git annex get`",
    ),
    (
        rb"(?is)\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype\s+html|html|head|body|table)\b",
        "a web page, not data",
        "Download the raw file instead",
    ),
    (rb"(404: )?Not Found\s*\Z", "a server's error message, not data", "Download the file again"),
    (rb"\{\\rtf", "rich text", "Save it as plain text"),
)
NETWORKS = (
    (
        rb"(?i)(\s*+(//.*+|/\*(?s:.*?)\*/))*+\s*(strict\s+)?(di)?graph\b[^\n,;\t]*\s*\{",
        "Graphviz's DOT",
        _NETWORKX,
    ),
    (rb">>(graph|sparse|digraph)6<<", "graph6 or sparse6", _NETWORKX),
    (rb"(?m)(#.*\n)*LEDA\.GRAPH", "LEDA's format", _NETWORKX),
    (rb"(c\b.*\n)*p (edge|col|sp|max|min) \d+ \d+", "DIMACS's format", _IGRAPH),
    (rb"(# \S+\n([^#\s]\S*( \S+)?\n)++){2}", "LGL, as igraph writes it", _IGRAPH),
    (rb"(?i)\s*nodedef>", "GUESS's GDF", _GEPHI),
    (rb"\s*\(tlp\b", "Tulip's format", _GEPHI),
    (rb"(?i)\s*\*(node|tie) (data|properties)", "NetDraw's VNA", _GEPHI),
    (rb"(#.*\n){3}(\S+ 0\n)*\S+ \d+\n\S+ \{", "networkx's multiline adjacency list", _NETWORKX),
    (rb"(\d+( .*)?\n)+#\n\d+ \d+", "the Trivial Graph Format", "Save it from yEd as GraphML"),
    (rb"\s*(@prefix\b|<https?://\S+> <)", "RDF", _EXPORT),
    (rb"\s*<(\?xml|[\w:]+(\s[^>]*=[^>]*)?>\s*<)", "XML, but neither GraphML nor GEXF", _GEPHI),
)


def refuse(source: Source, kinds: tuple[tuple[bytes, str, str], ...]) -> None:
    """Stop if the file is of one of these kinds."""
    head = source.data[:4096]
    for start, what, remedy in kinds:
        if re.match(start, head):
            source.found.facts["Format"] = what
            unread = ", which opmax does not read" * (kinds is NETWORKS)
            raise source.error(f"this is {what}{unread}. {remedy}.", None if kinds is BINARY else 1)
