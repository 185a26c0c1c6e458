"""From bytes in any encoding, or a workbook or Parquet file, to UTF-8 with plain line ends."""

import codecs
import re
from contextlib import suppress

from opmax.errors import OpmaxError, quoted
from opmax.formats import unsupported
from opmax.formats.source import Source
from opmax.formats.tables.parquet import is_parquet, parquet_as_csv
from opmax.formats.tables.workbook import is_workbook, sheet_as_csv

MAX_LINE = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# UTF-8 letters mean a damaged or mixed file, and whole words of high bytes another script.
_NOT_WESTERN = rb"[\xc3-\xc5\xce-\xd1][\x80-\xbf]|[\xe2-\xed][\x80-\xbf]{2}|[\xa1-\xff]{4}"
# Bytes that are letters in Central European or Turkish text, and signs inside a word in Western.
_SIGN_IN_A_WORD = (
    rb"[A-Za-z][\xa3\xa5\xb1\xb3\xb6\xb9\xbc\xbe\xbf\xaf][a-z]|[\xa3\xa5\xaf][a-z\xe0-\xff]{2}"
)
# Japanese and other two-byte text has such signs beside its other high bytes, and Western text not.
_SIGNS_IN_A_ROW = (
    rb"[\x83\x86-\x89\x8b\x95\x98\x9b\xa4-\xa8\xac-\xaf][\x80-\xff]|"
    rb"[\x81-\xff][\x83\x86-\x89\x95\x98]|\x83[@-z]\x83"
)
_NAME_IT = "Name the encoding with --encoding (such as cp1250, cp1251 or gbk), or save it as UTF-8."


def as_text(source: Source, encoding: str | None = None) -> Source:
    """The same content as UTF-8 with LF line ends. Any guess made is added to its notes."""
    if is_workbook(source.data):
        return sheet_as_csv(source)
    if is_parquet(source.data):
        return parquet_as_csv(source)
    unsupported.refuse(source, unsupported.BINARY)
    data, source.found.facts["Encoding"] = source.data, "UTF-8"
    if encoding := _encoding_of(data, encoding):
        source.found.facts["Encoding"] = encoding
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise source.error(f"is not valid {encoding.upper()}. {_NAME_IT}") from None
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text = source.holding(data.removesuffix(b"\x1a"))
    if (offset := data.find(b"\0")) >= 0:
        raise text.error("this is not text. Give a text file or .xlsx.", text.line_at(offset))
    if not data.isascii():
        text = text.holding(_as_utf8(text).replace(codecs.BOM_UTF8, b""))
    unsupported.refuse(text, unsupported.TEXT)
    return text


def _encoding_of(data: bytes, named: str | None) -> str | None:
    """None for UTF-8. A file that shows itself to be Unicode is, whatever was named for others."""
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
                    f"read as Windows-1252, since line {line} is not UTF-8 (--encoding names "
                    f"another)"
                )
                return converted
        raise text.error(f"the encoding is mixed or unknown. {_NAME_IT}", line) from None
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
