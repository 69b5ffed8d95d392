"""When each row of a table was recorded, in seconds that really passed."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from statistics import median

from controller.station.errors import InputError
from controller.station.tables.cells import Cell, is_blank, is_stamp
from controller.station.tables.stamps import parse_clock, parse_stamp
from controller.station.tables.table import Column, Table
from controller.station.units import Dimension, known_unit

HOUR, DAY = 3600.0, 86400.0
_TIME_WORDS = {"time", "timestamp", "datetime", "date", "t", "elapsed", "epoch", "unix"}
_UNIX_TIMES = (6e8, 4e9)  # 1989 to 2096
_SERIAL_DAYS = (32_000, 72_000)  # the same years, as a spreadsheet counts them
# Clocks go forward on the first Sunday from these days: North America, Europe, New Zealand, Australia.
_SPRING_SUNDAYS = ((3, 8), (3, 25), (9, 24), (10, 1))


@dataclass(frozen=True)
class Timeline:
    columns: list[Column]  # that hold the time
    rows: list[int]  # of the table, oldest first and without repeats
    seconds: list[float]  # since the first of those rows
    stamps: list[datetime]  # as on the file's clock; empty if it has no dates

    def seconds_at(self, moment: datetime) -> float | None:
        """None outside the record. A moment with no UTC offset is on the file's own clock."""
        aware = moment.tzinfo is not None and self.stamps[0].tzinfo is not None
        moment = moment if aware else moment.replace(tzinfo=None)
        for row, stamp in enumerate(self.stamps):
            early = ((stamp if aware else stamp.replace(tzinfo=None)) - moment).total_seconds()
            if early >= 0:
                return None if early and not row else max(self.seconds[row] - early, 0.0)
        return None


def find_time_column(table: Table) -> Column | None:
    dated = (column for column in table.columns if is_stamp(_first(column)))
    named = (column for column in table.columns if _TIME_WORDS & set(column.words))
    return next(dated, None) or next(named, None)


def read_timeline(
    table: Table, name: str | None = None, unit: str | None = None, day_first: bool | None = None
) -> Timeline:
    column = table.column(name) if name else find_time_column(table)
    if column is None and (unit or table.columns[0].holds(Dimension.TIME)):
        column = table.columns[0]
    if column is None:
        raise table.refusal(
            "has no column of dates or times; head one like 'time (h)', or name it and its unit "
            "as `time: {column: 1, unit: d}`"
        )
    columns = _date_and_clock(table, column)
    cells: list[Cell] = column.cells if len(columns) == 1 else list(map(_join, *(c.cells for c in columns)))
    rows = _timed_rows(table, column, cells)
    stamps: list[datetime] = []
    if not is_stamp(cells[rows[0]]):
        seconds, stamps = _elapsed(table, column, rows, unit)
    elif parse_clock(str(cells[rows[0]])) is not None:
        seconds = _times_of_day(table, column, rows)
    else:
        stamps = _stamps(table, columns[0], {row: cells[row] for row in rows}, day_first)
        seconds = [(stamp - stamps[0]).total_seconds() for stamp in stamps]
    if seconds[-1] < seconds[0]:
        rows, seconds, stamps = rows[::-1], seconds[::-1], stamps[::-1]
    if stamps and stamps[0].tzinfo is None:
        seconds = _without_clock_changes(seconds, stamps)
    kept = _rising(table, column, rows, seconds)
    return Timeline(
        columns,
        [rows[n] for n in kept],
        [seconds[n] - seconds[0] for n in kept],
        [stamps[n] for n in kept] if stamps else [],
    )


def _first(column: Column) -> Cell:
    return next((cell for cell in column.cells if not is_blank(cell)), "")


def _date_and_clock(table: Table, column: Column) -> list[Column]:
    """The column, with its neighbour where one has the date and the other the time of day."""
    number = table.columns.index(column)
    pair = table.columns[number : number + 2]
    for date, clock in (pair, pair[::-1]) if len(pair) == 2 else ():
        day = _join(_first(date), "")
        if is_stamp(day) and ":" not in day and parse_clock(str(_first(clock))) is not None:
            return [date, clock]
    return [column]


def _join(date: Cell, clock: Cell) -> str:
    return f"{str(date).removesuffix(' 00:00:00')} {clock}".strip()


def _timed_rows(table: Table, column: Column, cells: list[Cell]) -> list[int]:
    rows = []
    for row, cell in enumerate(cells):
        if not is_blank(cell):
            rows.append(row)
        elif not all(is_blank(other.cells[row]) for other in table.columns):
            raise table.refusal("this row has no time", column, row)
    if len(rows) < 2:
        raise table.refusal("needs at least two rows", column)
    return rows


def _elapsed(
    table: Table, column: Column, rows: list[int], unit: str | None
) -> tuple[list[float], list[datetime]]:
    numbers = table.numbers(column)
    counts = [numbers[row] or 0.0 for row in rows]
    for scale in (1, 1000):
        if _UNIX_TIMES[0] < min(counts) / scale and max(counts) / scale < _UNIX_TIMES[1]:
            return [n / scale for n in counts], [datetime.fromtimestamp(n / scale, UTC) for n in counts]
    serial = not (unit or column.unit) and _SERIAL_DAYS[0] < min(counts) <= max(counts) < _SERIAL_DAYS[1]
    if serial and {"date", "datetime", "timestamp"} & set(column.words):
        seconds = [float(round(count * DAY)) for count in counts]
        return seconds, [datetime(1899, 12, 30) + timedelta(seconds=second) for second in seconds]
    if not column.unit and column.words and known_unit(column.words[0], Dimension.TIME):
        unit = unit or column.words[0]
    elif serial:
        cause = "could be a spreadsheet's dates or a count of seconds; head it 'Date' or 'time (s)'"
        raise table.refusal(cause, column)
    factor = table.unit(column, Dimension.TIME, unit).factor
    return [round(count * factor, 3) for count in counts], []


def _times_of_day(table: Table, column: Column, rows: list[int]) -> list[float]:
    seconds: list[float] = []
    midnight = 0.0
    for row in rows:
        clock = parse_clock(str(column.cells[row]))
        if clock is None:
            raise table.refusal(f"{str(column.cells[row])[:40]!r} is not a time like 14:30", column, row)
        if seconds and midnight + clock < seconds[-1] - DAY / 2:
            midnight += DAY
        seconds.append(midnight + clock)
    return seconds


def _stamps(table: Table, column: Column, cells: dict[int, Cell], day_first: bool | None) -> list[datetime]:
    sample = str(next(iter(cells.values())))
    if day_first is None:
        if re.search("dd.mm", column.title + column.unit, re.I) or not re.match(r"\d\d?[-/]\d", sample):
            day_first = True
        elif re.search("mm.dd", column.title + column.unit, re.I):
            day_first = False
    readings, failures = [], []
    for order in (True, False) if day_first is None else (day_first,):
        try:
            readings.append(_parse_all(table, column, cells, order))
        except InputError as error:
            failures.append(error)
    if not readings:
        raise max(failures, key=lambda error: error.mistakes[0].line or 0)
    spans = [max(stamps) - min(stamps) for stamps in readings]
    if len(set(spans)) > 1 and len({stamp.time() for stamp in readings[0]}) == 1:
        raise table.refusal(
            f"{sample!r} could be day first or month first; add DD/MM/YYYY or MM/DD/YYYY to the heading",
            column,
        )
    # Read the wrong way round, a record of hours jumps a month at each midnight.
    return readings[spans.index(min(spans))]


def _parse_all(table: Table, column: Column, cells: dict[int, Cell], day_first: bool) -> list[datetime]:
    stamps: list[datetime] = []
    for row, cell in cells.items():
        try:
            stamps.append(cell if isinstance(cell, datetime) else parse_stamp(str(cell), day_first))
        except ValueError as error:
            raise table.refusal(str(error), column, row) from None
        if (stamps[-1].tzinfo is None) != (stamps[0].tzinfo is None):
            raise table.refusal("some times have a UTC offset and some have none", column, row)
    return stamps


def _without_clock_changes(seconds: list[float], stamps: list[datetime]) -> list[float]:
    """Local time skips an hour on a spring Sunday's night, and repeats one in autumn."""
    steps = [later - earlier for earlier, later in pairwise(seconds)]
    usual = median(steps)
    true, shift = seconds[:1], 0.0
    for step, stamp, second in zip(steps, stamps[1:], seconds[1:], strict=True):
        if step != usual and usual <= HOUR and stamp.weekday() == 6 and stamp.hour <= 4:
            if -HOUR <= step < 0 or (step == 0 and usual == HOUR):
                shift += HOUR if stamp.month in (4, 10, 11) else 0
            elif HOUR < step <= HOUR + 1.5 * usual and _is_spring_change(stamp):
                shift -= HOUR
        true.append(second + shift)
    return true


def _is_spring_change(stamp: datetime) -> bool:
    return any(stamp.month == month and day <= stamp.day < day + 7 for month, day in _SPRING_SUNDAYS)


def _rising(table: Table, column: Column, rows: list[int], seconds: list[float]) -> list[int]:
    """The places in `rows` to keep: a row that only repeats the one before is dropped."""
    kept = [0]
    for n in range(1, len(rows)):
        step, row, before = seconds[n] - seconds[n - 1], rows[n], rows[n - 1]
        if step > 0:
            kept.append(n)
        elif step < 0:
            cause = f"time goes back by {timedelta(seconds=min(-step, 1e12))} from line {table.lines[before]}"
            raise table.refusal(f"{cause}; sort the rows", column, row)
        elif any(other.cells[row] != other.cells[before] for other in table.columns):
            raise table.refusal(f"has the time of line {table.lines[before]} but other values", column, row)
    if len(kept) < 2:
        raise table.refusal("needs at least two different times", column)
    return kept
