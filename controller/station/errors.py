"""Bad input, told so that it can be mended."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True, slots=True)
class Mistake:
    file: str
    line: int | None
    key: str  # a dotted path, a column's name, or empty
    cause: str

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return ": ".join(part for part in (place, self.key, self.cause) if part)


class InputError(Exception):
    """Every mistake found. The command line prints them and exits with 2."""

    def __init__(self, *mistakes: Mistake) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))


def refusal(file: object, cause: str, line: int | None = None, key: str = "") -> InputError:
    """The error for a single mistake."""
    return InputError(Mistake(str(file), line, key, cause))


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    names = {name.lower(): name for name in known}
    close = get_close_matches(word[:80].lower(), names, n=1)
    if close:
        return f"; did you mean {names[close[0]]!r}?"
    return f"; choose from {', '.join(names.values())}" if names else ""
