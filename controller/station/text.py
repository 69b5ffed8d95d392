"""A file's text, in whatever encoding it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from controller.station.errors import refusal

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SPACES = "\u00a0\u2002\u2003\u2007\u2009\u202f\u3000"
_INVISIBLE = "\u00ad\u200b\u200e\u200f\u2060\ufeff\x1a"
_FULL_WIDTH = {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
_PLAIN = _FULL_WIDTH | dict.fromkeys(map(ord, _SPACES), " ") | dict.fromkeys(map(ord, _INVISIBLE), "")
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
# Western words have an accent or two; Cyrillic and East Asian ones are high bytes throughout.
_OTHER_CODE_PAGE = re.compile("(?m)^[^#\n]*?[\udca1-\udcff]{4}")


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise refusal(path, "no such file") from None
    except IsADirectoryError:
        raise refusal(path, "is a folder, not a file") from None
    except (OSError, ValueError) as error:
        raise refusal(path, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > limit:
        raise refusal(path, f"is larger than the limit of {limit / 2**20:g} MiB")
    return content


def decode(path: Path, content: bytes, names_matter: bool = False) -> str:
    """Bytes that are not UTF-8 are read as Windows-1252, which has the °, ³ and µ of units."""
    encoding = _encoding(content)
    text = content.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace").rstrip("\0")
    if "\0" in text:
        raise refusal(
            path, "is not a text file: it holds a zero byte", text.count("\n", 0, text.index("\0")) + 1
        )
    if names_matter and (foreign := _OTHER_CODE_PAGE.search(text)):
        line = text.count("\n", 0, foreign.start()) + 1
        raise refusal(path, "is in a code page that cannot be told for sure; save it as UTF-8", line)
    return tidy(text if text.isascii() else text.translate(_WINDOWS_1252))


def tidy(text: str) -> str:
    """With plain line ends and spaces, and without the invisible marks that pasting brings."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return (
        text.replace("\x1a", "") if text.isascii() else unicodedata.normalize("NFC", text.translate(_PLAIN))
    )


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:200]
    for first, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[first::2].count(0) > len(start) / 4:
            return encoding
    return "utf-8"
