"""From bytes in any common encoding, or a workbook, to UTF-8 with plain line ends."""

import codecs
import re
from contextlib import suppress

from opmax.formats.source import Source
from opmax.formats.workbook import sheet_as_csv

MAX_LINE = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WEB_PAGE = rb"(?is)\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype\s+html|html|head|body)\b"
# UTF-8 letters mean a damaged or mixed file, and whole words of high bytes another script.
_NOT_WESTERN = rb"[\xc3-\xc5\xce-\xd1][\x80-\xbf]|[\xe2-\xed][\x80-\xbf]{2}|[\xa1-\xff]{4}"


def as_text(source: Source, notes: list[str]) -> Source:
    """The same content as UTF-8 with LF line ends. Any guess made is added to `notes`."""
    data = sheet_as_csv(source, notes) if source.data.startswith(b"PK\x03\x04") else source.data
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("is an old or a locked Excel workbook. Save it as .xlsx or CSV.")
    if encoding := _marked_encoding(data):
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise source.error(f"is not valid {encoding.upper()}. Save it as UTF-8.") from None
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text = Source(source.name, data.removesuffix(b"\x1a"))
    if (offset := data.find(b"\0")) >= 0:
        raise text.error("this is not text. Give a text file or .xlsx.", text.line_at(offset))
    if not data.isascii():
        text = Source(source.name, _as_utf8(text, notes).replace(codecs.BOM_UTF8, b""))
    if re.match(_WEB_PAGE, text.data[:4096]):
        raise text.error("this is a web page, not data. Download the raw file instead.", 1)
    return text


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


def _as_utf8(text: Source, notes: list[str]) -> bytes:
    try:
        text.data.decode()
    except UnicodeDecodeError as error:
        line = text.line_at(error.start)
        if not re.search(_NOT_WESTERN, text.data):
            with suppress(UnicodeDecodeError):
                converted = text.data.decode("cp1252").encode()
                notes.append(f"read as Windows-1252, since line {line} is not UTF-8")
                return converted
        raise text.error(
            "the encoding is mixed or unknown. Save the file as UTF-8.", line
        ) from None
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
