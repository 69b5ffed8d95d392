"""A file's text, in whatever encoding it was saved."""

import codecs
import stat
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


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise refusal(path, "is a folder, not a file")
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise refusal(path, "no such file") from None
    except (OSError, ValueError) as error:
        raise refusal(path, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > limit:
        raise refusal(path, f"is larger than the limit of {limit / 2**20:g} MiB")
    return content


def decode(path: Path, content: bytes) -> str:
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise refusal(path, "is not a text file")
    return tidy(text)


def tidy(text: str) -> str:
    """With plain line ends and spaces, and without the invisible marks that pasting brings."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    for mark in _SPACES + _INVISIBLE:
        text = text.replace(mark, " " if mark in _SPACES else "")
    return text


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:200]
    for first, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[first::2].count(0) > len(start) / 4:
            return encoding
    return "utf-8"
