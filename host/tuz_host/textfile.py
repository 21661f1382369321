"""Text as people save it: with a byte-order mark, in UTF-16 or Windows-1252, with any line end.

Whatever comes in, readers get composed Unicode (NFC) and "\\n".
"""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from tuz_host.errors import InputError

CHUNK_BYTES = 1 << 16
MAX_LINE_CHARS = 1 << 20

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Stands for "UTF-8, and Windows-1252 for each byte that is not". Deciding byte by byte lets a
# stream be read in one pass, and copes with a file that two editors have worked on.
_FALLBACK = "tuz-windows-1252"
# A mark, an accented letter or a dash in UTF-8. Nobody types these pairs in Windows-1252.
_SIGN_OF_UTF_8 = re.compile(rb"\xef\xbb\xbf|\xc3[\x80-\xbf]|\xe2\x80")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error(_FALLBACK, _as_windows_1252)


def _decoder(start: bytes) -> codecs.IncrementalDecoder:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return codecs.getincrementaldecoder(encoding)()
    if len(start) >= 2 and (start[0] == 0) != (start[1] == 0):
        return codecs.getincrementaldecoder("utf-16-be" if start[0] == 0 else "utf-16-le")()
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        # Byte by byte, the "ß–" of "Roß–Au" would pass for one character of UTF-8.
        if not _SIGN_OF_UTF_8.search(start):
            return codecs.getincrementaldecoder("cp1252")()
    return codecs.getincrementaldecoder("utf-8-sig")(_FALLBACK)


def _chunks(stream: BinaryIO, source: str) -> Iterator[str]:
    not_text = InputError(f"{source}: this is not a text file. Save it as plain text in UTF-8.")
    data = stream.read(CHUNK_BYTES)
    decoder = io.IncrementalNewlineDecoder(_decoder(data), translate=True)
    while True:
        try:
            text = decoder.decode(data, final=not data)
        except UnicodeError:
            raise not_text from None
        if "\0" in text:
            raise not_text
        yield text
        if not data:
            return
        data = stream.read(CHUNK_BYTES)


def _compose(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\ufeff", ""))


def decode(data: bytes, source: str) -> str:
    """`source` names the file in errors."""
    return _compose("".join(_chunks(io.BytesIO(data), source)))


def iter_lines(
    stream: BinaryIO, source: str, max_line_chars: int = MAX_LINE_CHARS
) -> Iterator[str]:
    """The lines of a file of any size, without their ends, in bounded memory."""
    rest = ""
    count = 0
    for text in _chunks(stream, source):
        lines = (rest + text).split("\n")
        if max(map(len, lines)) > max_line_chars:
            count += next(n for n, line in enumerate(lines, 1) if len(line) > max_line_chars)
            raise InputError(f"{source}:{count}: a line may have {max_line_chars} characters.")
        rest = lines.pop()
        count += len(lines)
        yield from map(_compose, lines)
    if rest:
        yield _compose(rest)


def open_binary(path: Path) -> BinaryIO:
    try:
        return path.open("rb")
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None


def read_text(path: Path, max_bytes: int) -> str:
    with open_binary(path) as stream:
        try:
            data = stream.read(max_bytes + 1)
        except OSError as error:
            raise _unreadable(path, error) from None
    if len(data) > max_bytes:
        raise InputError(
            f"{path}: larger than the limit of {max_bytes // 1024} kB. Is it the right file?"
        )
    return decode(data, str(path))


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}.")
