"""Dates and times as loggers and spreadsheets write them."""

import re
from datetime import UTC, datetime, timedelta, timezone

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(r"(\d{1,4}|[a-z]{3,9})[-/. ]+(\d\d?|[a-z]{3,9})[-/., ]+(\d{4}|\d\d?)(?![\d:])[.,t _]*(.*)")
_CLOCK = re.compile(
    r"(\d{1,4})[:.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
    r" ?(z|utc|gmt)?(?:([-+])(\d\d):?(\d\d)?)?"
)


def parse_stamp(text: str, day_first: bool) -> datetime:
    """Raises ValueError. A date that starts with its year, or spells its month, ignores `day_first`."""
    try:
        if text[4:5] == "-":
            return datetime.fromisoformat(text)
    except ValueError:
        pass  # such as 24:00, or an hour of one digit
    match = _DATE.fullmatch(text.lower())
    clock = _CLOCK.fullmatch(match[4] or "0:00") if match else None
    if match and clock:
        try:
            return _date(match[1], match[2], match[3], day_first, _zone(clock)) + timedelta(
                0, _seconds(clock)
            )
        except (ValueError, OverflowError):
            pass
    raise ValueError(f"{text[:40]!r} is not a date and time; write it like 2024-06-30 14:00")


def parse_clock(text: str) -> float | None:
    """The seconds in a time with no date, such as 14:30."""
    clock = _CLOCK.fullmatch(text.lower()) if ":" in text else None
    return _seconds(clock) if clock else None


def _date(first: str, second: str, third: str, day_first: bool, zone: timezone | None) -> datetime:
    if first.isdigit() and len(first) == 4:
        year, month, day = first, second, third
    elif second.isalpha() or (day_first and first.isdigit()):
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
    return datetime(century + int(year), number, int(day), tzinfo=zone)


def _seconds(clock: re.Match[str]) -> float:
    hour = int(clock[1]) % 12 + 12 * (clock[4] == "p") if clock[4] else int(clock[1])
    return 3600 * hour + 60 * int(clock[2]) + float((clock[3] or "0").replace(",", "."))


def _zone(clock: re.Match[str]) -> timezone | None:
    if clock[6]:
        return timezone(int(f"{clock[6]}1") * timedelta(hours=int(clock[7]), minutes=int(clock[8] or 0)))
    return UTC if clock[5] else None
