"""A load profile made into a year."""

import math
from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

from controller.station.tables.profile import LoadProfile
from dutypoint.display import rounded

HOURS = 8760.0
_LEAP_HOURS = 8784.0
_MOST_FLOWS = 80
_WHOLE_PERIODS = {24: "a day", 168: "a week"}


class Load(NamedTuple):
    flow: float
    hours: float  # a year


def yearly_loads(profile: LoadProfile) -> tuple[list[Load], str]:
    """In order of flow, with how the year was made. Many flows are gathered into bands of equal width."""
    total = math.fsum(profile.durations) / 3600
    period = _WHOLE_PERIODS.get(round(total))
    if profile.is_series or total > _LEAP_HOURS:
        scale, basis = HOURS / total, f"The profile's {rounded(total)} hours are scaled to a year."
    elif period:
        scale, basis = HOURS / total, f"The profile is taken as {period}, repeated for a year."
    else:
        rest = f"; for the other {HOURS - total:,.0f} the station stands" if total < HOURS - 1 else ""
        scale, basis = 1.0, f"The profile gives {total:,.0f} hours a year{rest}."
    loads = [Load(q, s / 3600 * scale) for q, s in zip(profile.flows, profile.durations, strict=True) if s]
    flows = sorted({load.flow for load in loads})
    # One wild reading must not squeeze all the others into a few bands.
    width = flows[int(0.99 * len(flows))] / _MOST_FLOWS if len(flows) > _MOST_FLOWS else 0.0
    bands: dict[float, list[Load]] = defaultdict(list)
    for load in loads:
        bands[min(math.ceil(load.flow / width), 2 * _MOST_FLOWS) if width else load.flow].append(load)
    return sorted(map(_gathered, bands.values())), basis


def lasting_peak(loads: list[Load]) -> float:
    """The greatest flow, leaving out spikes that last under nine hours a year in all."""
    above = accumulate(load.hours for load in reversed(loads))
    lasting = (load for load, hours in zip(reversed(loads), above, strict=True) if hours >= HOURS / 1000)
    return next(lasting, loads[-1]).flow or loads[-1].flow


def _gathered(loads: list[Load]) -> Load:
    hours = math.fsum(load.hours for load in loads)
    return Load(math.fsum(load.flow * load.hours for load in loads) / hours, hours)
