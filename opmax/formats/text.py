"""Decoding bytes to UTF-8 with LF line ends, and refusing unsupported formats by signature."""

import codecs
import re
from contextlib import suppress

from opmax.errors import OpmaxError
from opmax.formats.source import Source
from opmax.formats.tables.containers import is_parquet, is_workbook, parquet_as_csv, sheet_as_csv
from opmax.messages import Message
from opmax.options import setting
from opmax.wording import quoted

MAX_LINE = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Evidence against Windows-1252: UTF-8 sequences mean a damaged or mixed file, and a run of high
# bytes means another script.
_NOT_WESTERN = rb"[\xc3-\xc5\xce-\xd1][\x80-\xbf]|[\xe2-\xed][\x80-\xbf]{2}|[\xa1-\xff]{4}"
# Bytes that are letters in Central European or Turkish text, but mid-word symbols in Windows-1252.
_SIGN_IN_A_WORD = (
    rb"[A-Za-z][\xa3\xa5\xb1\xb3\xb6\xb9\xbc\xbe\xbf\xaf][a-z]|[\xa3\xa5\xaf][a-z\xe0-\xff]{2}"
)
# Two-byte encodings such as Shift JIS put these symbols next to other high bytes. Western text does
# not.
_SIGNS_IN_A_ROW = (
    rb"[\x83\x86-\x89\x8b\x95\x98\x9b\xa4-\xa8\xac-\xaf][\x80-\xff]|"
    rb"[\x81-\xff][\x83\x86-\x89\x95\x98]|\x83[@-z]\x83"
)
NAME_IT = (
    "Name the encoding with "
    + setting("encoding")
    + " (such as cp1250, cp1251 or gbk), or save it as UTF-8."
)


def decoded(source: Source, encoding: str | None = None) -> Source:
    """The same content as UTF-8 with LF line ends. Any guess made is added to its notes."""
    if is_workbook(source.data):
        return sheet_as_csv(source)
    if is_parquet(source.data):
        return parquet_as_csv(source)
    refuse(source, BINARY)
    data, source.found.facts["Encoding"] = source.data, "UTF-8"
    if encoding := _encoding_of(data, encoding):
        source.found.facts["Encoding"] = encoding
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise source.error(Message(f"is not valid {encoding.upper()}.", NAME_IT)) from None
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text = source.holding(data.removesuffix(b"\x1a"))
    if (offset := data.find(b"\0")) >= 0:
        raise text.error("this is not text. Give a text file or .xlsx.", text.line_at(offset))
    if not data.isascii():
        text = text.holding(_as_utf8(text).replace(codecs.BOM_UTF8, b""))
    refuse(text, TEXT)
    return text


def _encoding_of(data: bytes, named: str | None) -> str | None:
    """The encoding, or None for UTF-8. A file that is evidently Unicode overrides `named`."""
    if named is None or data.startswith(tuple(mark for mark, _ in _MARKS)):
        return _marked_encoding(data)
    try:
        wide = len("aa".encode(named)) > len("a".encode(named)) + 1
    except (LookupError, ValueError):
        raise OpmaxError(
            f"There is no encoding {quoted(named)}. Try cp1250, cp1251 or gbk."
        ) from None
    if wide != (b"\0" in data[:2000]):
        return _marked_encoding(data)
    with suppress(UnicodeDecodeError):
        if not wide and not data.decode().isascii():
            return None
    return named


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if declared := re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", head):
        with suppress(LookupError):
            name = codecs.lookup(declared[1].decode()).name
            return None if name.startswith("utf") else name
    return None


def _as_utf8(text: Source) -> bytes:
    try:
        text.data.decode()
    except UnicodeDecodeError as error:
        line = text.line_at(error.start)
        if not any(
            re.search(sign, text.data) for sign in (_NOT_WESTERN, _SIGN_IN_A_WORD, _SIGNS_IN_A_ROW)
        ):
            with suppress(UnicodeDecodeError):
                converted = text.data.decode("cp1252").encode()
                text.found.facts["Encoding"] = "Windows-1252, a guess"
                text.note(
                    f"read as Windows-1252, since line {line} is not UTF-8 ("
                    + setting("encoding")
                    + " names another)"
                )
                return converted
        raise text.error(Message("the encoding is mixed or unknown.", NAME_IT), line) from None
    return text.data


def check_line_lengths(text: Source) -> None:
    """Refuse a table with a line past the limit, looking at few of its bytes."""
    start, data = 0, text.data
    while start + MAX_LINE < len(data):
        end = data.rfind(b"\n", start, start + MAX_LINE + 1)
        if end < 0:
            raise text.error(
                f"the line is longer than {MAX_LINE:,} bytes. Give a table with a line a row.",
                text.line_at(start),
            )
        start = end + 1


_EXPORT = "Export the data as CSV from the program that wrote it"
_AS_MATLAB_7 = "Save it in MATLAB with the option -v7"
_UNPACK = "Unpack it first"
_BY_LIBRARY = "Load it with {}, and write GraphML or a CSV edge list"
_NETWORKX, _IGRAPH, _GEPHI = map(_BY_LIBRARY.format, ("networkx", "igraph", "Gephi"))

# Each entry is a signature, a description of the format, and a remedy.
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
    """Raise an error if the file starts with the signature of one of `kinds`."""
    head = source.data[:4096]
    for start, what, remedy in kinds:
        if re.match(start, head):
            source.found.facts["Format"] = what
            unread = ", which opmax does not read" if kinds is NETWORKS else ""
            raise source.error(f"this is {what}{unread}. {remedy}.", None if kinds is BINARY else 1)
