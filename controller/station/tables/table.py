"""A file's columns: their headings, units and numbers."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path

from controller.station import units
from controller.station.errors import InputError, Mistake, did_you_mean, refusal
from controller.station.tables.cells import (
    Cell,
    decimal_mark,
    is_blank,
    is_reading,
    is_value,
    split_unit,
    to_number,
)
from controller.station.tables.rows import MAX_BYTES, Progress, Row, read_rows
from controller.station.units import Dimension, Unit

MAX_MISTAKES = 10  # told for one column
_HEADING_ROWS = 100  # searched for the headings
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_PLAIN = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]+)?")  # nearly every cell of a long record
_SLASHLESS = {"m3s": "m3/s", "m3h": "m3/h", "m3d": "m3/d", "ls": "L/s"}
# A heading may be such a unit alone, like GPM or kW. Others are words too: `meter`, `hours`, `in`.
_TELLING = (Dimension.FLOW, Dimension.PRESSURE, Dimension.POWER)
_OF_A_DAY = re.compile(r"(?i)(\b|_)(hours?|hrs|h|time)([ _](per|of|a)[ _]|/)day$")  # no count of days
_SUMMARY = re.compile(r"(total|sum|average|avg|mean|min|max|count|note|source|end|export)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    title: str  # as in the file; its number, from 1, where it has no heading
    name: str  # the title without its unit
    unit: str  # from the title or the row of units; may be empty or unknown
    cells: list[Cell]

    @cached_property
    def words(self) -> list[str]:
        return words_of(self.name)

    def holds(self, dimension: Dimension) -> bool:
        return units.known_unit(self.unit, dimension) is not None


@dataclass(frozen=True)
class Table:
    file: str
    heading_line: int | None
    columns: list[Column]
    lines: list[int]  # of each row
    separator: str | None

    def refusal(self, cause: str, column: Column | None = None, row: int | None = None) -> InputError:
        line = self.heading_line if row is None else self.lines[row]
        return refusal(self.file, cause, line, column.title if column else "")

    @property
    def titles(self) -> str:
        titles = [repr(column.title[:40]) for column in self.columns]
        return ", ".join(titles[:12]) + (f" and {len(titles) - 12} more" if len(titles) > 12 else "")

    def column(self, wanted: str) -> Column:
        """By its title, with or without the unit, or by its number from 1."""
        key = _plain(wanted)
        found = [c for c in self.columns if _plain(c.title) == key]
        found = found or [c for c in self.columns if key in (_plain(c.name), _plain(f"{c.name}({c.unit})"))]
        if len(found) > 1:
            numbers = " or ".join(str(self.columns.index(column) + 1) for column in found)
            raise self.refusal(f"several columns are called {wanted!r}; give the number of one: {numbers}")
        if found:
            return found[0]
        if re.fullmatch("[0-9]{1,4}", key) and 1 <= int(key) <= len(self.columns):
            return self.columns[int(key) - 1]
        hint = did_you_mean(wanted, [column.title for column in self.columns[:60]])
        raise self.refusal(f"has no column {wanted!r}{hint}")

    def unit(self, column: Column, dimension: Dimension, given: str | None = None) -> Unit:
        """The column's own unit or the given one; where there are both, they must agree."""
        if not (given or column.unit):
            names = ", ".join(units.unit_names(dimension))
            example = f"{column.title} ({units.unit_names(dimension)[0]})"
            raise self.refusal(f"has no unit; head it like {example!r} or give a `unit`: {names}", column)
        try:
            unit = units.find_unit(given or column.unit, dimension)
        except ValueError as error:
            raise self.refusal(str(error), column) from None
        own = units.known_unit(column.unit, dimension)
        if own and own[1:] != unit[1:]:
            raise self.refusal(f"the file gives it in {column.unit}, not in {given}", column)
        return unit

    def values(self, column: Column, dimension: Dimension, unit: str | None = None) -> list[float | None]:
        """In SI, with None for each blank."""
        to_si = self.unit(column, dimension, unit).to_si
        return [None if number is None else to_si(number) for number in self.numbers(column)]

    def numbers(self, column: Column) -> list[float | None]:
        mark = decimal_mark(column.cells[:5000]) or self._decimal_mark
        numbers: list[float | None] = []
        mistakes = []
        for line, cell in zip(self.lines, column.cells, strict=True):
            try:
                numbers.append(_number(cell, mark, column.unit))
            except ValueError as error:
                mistakes.append(Mistake(self.file, line, column.title, str(error)))
                if len(mistakes) == MAX_MISTAKES:
                    break
        if mistakes:
            raise InputError(*mistakes)
        return numbers

    @cached_property
    def _decimal_mark(self) -> str | None:
        """For a column like 1,200 that does not show it by itself."""
        shown = decimal_mark(chain.from_iterable(column.cells[:200] for column in self.columns))
        if shown or self.separator in (",", ";"):
            return shown or ("." if self.separator == "," else None)
        return None if any("," in str(cell) for c in self.columns for cell in c.cells[:5000]) else "."


def read_table(
    path: Path | str, sheet: str | None = None, limit: int = MAX_BYTES, progress: Progress = lambda _: None
) -> Table:
    rows, separator = read_rows(Path(path), sheet, limit, progress)
    if not rows:
        raise refusal(path, "is empty")
    first = next((n for n, row in enumerate(rows[:_HEADING_ROWS]) if _is_data(row)), 0)
    rows[first + 1 :] = [row for row in rows[first + 1 :] if not _is_comment(row)]
    start = _first_data_row(rows[:_HEADING_ROWS])
    if start is None:
        raise refusal(path, "has no rows of numbers", rows[0].line)
    heading, unit_row = _heading_rows(rows[:start])
    repeats = [row.cells for row in (heading, unit_row) if row]  # where two exports were joined
    body = [row for row in rows[start:] if row.cells not in repeats]
    while len(body) > 1 and _is_footer(body[-1], body[0]):
        body.pop()
    width = max(len(row.cells) for row in [*body, heading or body[0]])
    if heading and separator == "," and (long := _overlong(body, heading, unit_row)):
        raise refusal(path, "has more cells than there are headings; is a comma inside a number?", long.line)
    columns = [
        _column(number, _text(heading, number), _text(unit_row, number), body) for number in range(width)
    ]
    return Table(str(path), heading.line if heading else None, columns, [row.line for row in body], separator)


def words_of(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", spaced.lower())


def _plain(title: str) -> str:
    return "".join(unicodedata.normalize("NFKC", title).lower().split()).replace("[", "(").replace("]", ")")


def _number(cell: Cell, mark: str | None, unit: str) -> float | None:
    if isinstance(cell, float):
        return cell
    if mark == "." and isinstance(cell, str) and _PLAIN.fullmatch(cell):
        return float(cell)
    if is_blank(cell):
        return None
    parts = split_unit(cell) if isinstance(cell, str) else None
    if parts is None or (parts[1] and _plain(parts[1]) != _plain(unit)):
        raise ValueError(f"{str(cell)[:40]!r} is not a number" + (f" in {unit}" if parts and unit else ""))
    return to_number(parts[0], mark)


def _is_data(row: Row) -> bool:
    filled = [cell for cell in row.cells if not is_blank(cell)]
    return bool(filled) and (is_reading(filled[0]) or 2 * sum(map(is_reading, filled)) >= len(filled))


def _first_data_row(rows: list[Row]) -> int | None:
    """The one under the most headings, so that a title block with a figure or a date in it is passed over."""

    def headed(start: int) -> int:
        headings = {n for row in rows[max(start - 2, 0) : start] for n, c in enumerate(row.cells) if c != ""}
        return len(headings & {n for row in rows[start : start + 1] for n in range(len(row.cells))})

    starts = [n for n, row in enumerate(rows) if _is_data(row) and not (n and _is_data(rows[n - 1]))]
    lasting = [n for n in starts if all(map(_is_data, rows[n : n + 2]))]
    if lasting[:1] == [0] and all(map(_is_data, rows[:8])):
        return 0
    return max(lasting or starts, key=headed, default=None)


def _heading_rows(above: list[Row]) -> tuple[Row | None, Row | None]:
    """The row of names, and the row of units if there is one."""
    above = [row for row in above if any(re.search(r"[\w%]", str(cell)) for cell in row.cells)]  # not rules
    if len(above) > 1:
        filled = [str(cell) for cell in above[-1].cells if not is_blank(cell)]
        known = sum(bool(_BRACKETED.fullmatch(cell) or units.dimension_of(cell)) for cell in filled)
        if 2 * known >= len(filled) and len(above[-2].cells) > 1:
            return above[-2], above[-1]
    return (above[-1] if above else None), None


def _is_comment(row: Row) -> bool:
    first = row.cells[0]
    return isinstance(first, str) and first.startswith("#") and not is_blank(first)


def _is_footer(row: Row, first: Row) -> bool:
    label = row.cells[0]
    if not isinstance(label, str) or is_reading(label) or label == first.cells[0]:
        return False
    return bool(_SUMMARY.match(label)) or not any(map(is_reading, row.cells))


def _overlong(body: list[Row], heading: Row, unit_row: Row | None) -> Row | None:
    width = max(len(heading.cells), len(unit_row.cells) if unit_row else 0)
    return next((row for row in body if len(row.cells) > width and is_value(row.cells[width])), None)


def _text(row: Row | None, number: int) -> str:
    cell = row.cells[number] if row and number < len(row.cells) else ""
    return " ".join(str(cell).lstrip("#").split())


def _column(number: int, title: str, unit_cell: str, body: list[Row]) -> Column:
    cells = [row.cells[number] if number < len(row.cells) else "" for row in body]
    name, unit = _split_title(title)
    if not is_blank(unit_cell.strip("()[] ")):
        name, unit = title, unit_cell.strip("()[] ")
    elif not unit:
        first = next((cell for cell in cells if not is_blank(cell)), "")
        parts = split_unit(first) if isinstance(first, str) else None
        unit = parts[1] if parts and units.dimension_of(parts[1]) else ""
    return Column(title or str(number + 1), name, unit, cells)


def _split_title(title: str) -> tuple[str, str]:
    """'Flow (gpm)', 'Q [l/s]', 'flow_l_s' and 'Level L1 m' each give a name and a unit."""
    title = title[:200]
    brackets = list(_BRACKETED.finditer(title))
    if brackets:
        match = next((m for m in brackets if units.dimension_of(m[1])), brackets[-1])
        return (title[: match.start()] + title[match.end() :]).strip(" _,"), match[1].strip()
    if _OF_A_DAY.search(title):
        return title, ""
    if len(title) > 1 and units.dimension_of(title) in _TELLING:
        return title, title
    for cut in re.finditer(r"[ _,/]+|(?=%)", title):
        rest = title[cut.end() :].lower()
        unit = _SLASHLESS.get(rest) or re.sub("_per_| per |_", "/", title[cut.end() :])
        if cut.start() and units.dimension_of(unit) not in (None, Dimension.CURRENT, Dimension.TEMPERATURE):
            return title[: cut.start()].removesuffix(" in"), unit
    return title, ""
