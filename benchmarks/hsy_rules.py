"""The rules of HSY's operators, measured on 15-minute means, which are all that their record holds."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

ROW = 900.0
ROWS_IN_A_DAY = 96
DRY_DAY = 100_000  # m³ of inflow; the record's days lie under 99,000 or over 126,000
EMPTIED = 0.8  # m; a mean hides a short stay at 0.5 m, where the tunnel holds only 375 m³ less


@dataclass(frozen=True)
class Rows:
    speed: np.ndarray  # rows by pumps
    level: np.ndarray
    outflow: np.ndarray


def spells(rows, running):
    """The lengths, in rows, of the runs or the rests that begin and end inside the record."""
    return [
        length
        for on in (rows.speed > 0).T
        for state, length in [(state, len(list(spell))) for state, spell in groupby(on)][1:-1]
        if state == running
    ]


def starts(rows):
    on = rows.speed > 0
    return int((on[1:] & ~on[:-1]).sum())


def slow_hours(rows):
    """A row at a start or a stop is left out: its mean is low whatever the speed was."""
    on = rows.speed > 0
    return (on[:-2] & on[1:-1] & on[2:] & (rows.speed[1:-1] < 47.45 / 50)).sum() * ROW / 3600


def dry_days(inflow):
    return inflow.reshape(-1, ROWS_IN_A_DAY).sum(axis=1) * ROW < DRY_DAY


def daily_lowest(level):
    return level.reshape(-1, ROWS_IN_A_DAY).min(axis=1)


def breaches(rows, inflow):
    """A figure for each rule. Less is better."""
    steps = 3600 * abs(np.diff(rows.outflow))
    return {
        "Highest level, m": rows.level.max(),
        "Hours outside 0 to 8 m": ((rows.level < 0) | (rows.level > 8)).sum() * ROW / 3600,
        "Hours with all pumps off": (~(rows.speed > 0).any(axis=1)).sum() * ROW / 3600,
        # Two hours touch at least eight rows, and cover at least seven.
        "Runs under 2 h": sum(length < 8 for length in spells(rows, True)),
        "Rests under 2 h": sum(length < 7 for length in spells(rows, False)),
        "Pump hours under 47.5 Hz": slow_hours(rows),
        "Outflow's mean step, m³/h": steps.mean(),
        "Outflow's 95th percentile step, m³/h": np.percentile(steps, 95),
        "Outflow's largest step, m³/h": steps.max(),
        "Dry days with no pump-down": (dry_days(inflow) & (daily_lowest(rows.level) > EMPTIED)).sum(),
    }
