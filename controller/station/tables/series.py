"""One quantity against time."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from controller.station.tables.cells import is_value
from controller.station.tables.stamps import parse_stamp
from controller.station.tables.table import Column, Table, read_table
from controller.station.tables.timeline import Timeline, read_timeline
from controller.station.units import Dimension


@dataclass(frozen=True)
class Series:
    times: list[float]  # rising seconds from the start; the first may lie before it
    values: list[float]  # SI
    blanks: list[float]  # the times of rows with no value, which `at` bridges

    @property
    def duration(self) -> float:
        return self.times[-1]

    def at(self, time: float) -> float:
        """Linear between readings, and level beyond the first and the last."""
        after = bisect_right(self.times, time)
        if after in (0, len(self.times)):
            return self.values[-1 if after else 0]
        share = (time - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        return self.values[after - 1] + share * (self.values[after] - self.values[after - 1])


def read_series(
    path: Path | str,
    column: str | None,
    dimension: Dimension,
    unit: str | None = None,
    *,
    start: str | datetime | None = None,
    time_column: str | None = None,
    time_unit: str | None = None,
    day_first: bool | None = None,
    sheet: str | None = None,
) -> Series:
    """Raises InputError. Time 0 is `start`, on the file's own clock, or else the first row with a value."""
    table = read_table(path, sheet)
    timeline = read_timeline(table, time_column, time_unit, day_first)
    source = table.column(column) if column else only_column(table, dimension, timeline.columns)
    cells = table.values(source, dimension, unit)
    readings = [(time, cells[row]) for time, row in zip(timeline.seconds, timeline.rows, strict=True)]
    known = [(time, value) for time, value in readings if value is not None]
    if len(known) < 2:
        raise table.refusal("has fewer than two values", source)
    zero = known[0][0] if start is None else _start(table, timeline, start)
    if zero >= known[-1][0]:
        raise table.refusal(f"has no values after the start, {start}", source)
    known = known[max(bisect_right(known, zero, key=lambda reading: reading[0]) - 1, 0) :]
    return Series(
        [time - zero for time, _ in known],
        [value for _, value in known],
        [time - zero for time, value in readings if value is None and time >= zero],
    )


def only_column(table: Table, dimension: Dimension, taken: list[Column]) -> Column:
    """The column that can be meant where none is named."""
    numeric = [c for c in table.columns if c not in taken and any(map(is_value, c.cells))]
    fitting = [column for column in numeric if column.holds(dimension)] or numeric
    if not fitting:
        raise table.refusal(f"has no column of numbers for the {dimension}: the file has {table.titles}")
    if len(fitting) > 1:
        raise table.refusal(f"name the `column` that holds the {dimension}: the file has {table.titles}")
    return fitting[0]


def _start(table: Table, timeline: Timeline, start: str | datetime) -> float:
    if not timeline.stamps:
        raise table.refusal(f"has no dates, so it cannot start at {start}", timeline.columns[0])
    try:
        moment = parse_stamp(start, True) if isinstance(start, str) else start
    except ValueError as error:
        raise table.refusal(f"the start {error}") from None
    seconds = timeline.seconds_at(moment)
    if seconds is None:
        first, last = (f"{timeline.stamps[n]:%Y-%m-%d %H:%M}" for n in (0, -1))
        raise table.refusal(
            f"runs from {first} to {last}, so it cannot start at {start}", timeline.columns[0]
        )
    return seconds
