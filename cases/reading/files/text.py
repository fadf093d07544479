"""A file's bytes and text, within the size limit."""

import codecs
import gzip
import zlib
from pathlib import Path

from ...data.errors import InputError, reason_of, warn
from ...data.limits import MAX_FILE_BYTES, MAX_LINES

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\xad\x1a"


def read_bytes(path: Path) -> bytes:
    """Unpacked, if the file is gzipped."""
    try:
        with path.open("rb") as file:
            is_packed = file.peek(2).startswith(b"\x1f\x8b")
            data = (gzip.GzipFile(fileobj=file) if is_packed else file).read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot be read: {reason_of(error)}") from None
    if len(data) > MAX_FILE_BYTES:
        what = "unpacked file" if is_packed else "file"
        limit = MAX_FILE_BYTES >> 20
        raise InputError(f"{path}: the {what} is larger than the limit of {limit} MB")
    return data


def decode(data: bytes, source: str) -> str:
    """The text, with plain line endings and without invisible marks."""
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(
                f"{source}: damaged {encoding.upper()} text. Save it as UTF-8"
            ) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        # Other code pages agree with this one on digits and dashes, but not on letters.
        if any(letter.isalpha() and not letter.isascii() for letter in set(text)):
            warn(
                f"{source}: not UTF-8, so read as Windows-1252. If names look wrong, save as UTF-8"
            )
    text = text.rstrip("\0")
    if "\0" in text:
        raise InputError(f"{source}: not a text file or a workbook")
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{source}: more lines than the limit of {MAX_LINES:,}")
    return text


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero byte beside each ASCII character.
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"
