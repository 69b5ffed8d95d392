"""The flows that some set of pumps can serve inside the POR or the AOR.

At one lift each pump has a window of flows; in series, at one flow, a window of lifts. The windows of a
set add up, so all 4,096 sets of twelve pumps are covered by adding windows one pump at a time.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

from controller.hydraulics.pump import Pump, Region
from controller.hydraulics.roots import root
from dutypoint.review.band import Condition

Range = tuple[float, float]

CELLS = 150


def served_flows(condition: Condition, region: Region, top: float) -> list[Range]:
    """Up to `top`, to within one of CELLS steps."""
    layout = condition.layout
    serves = _series_serves if layout.series else _parallel_serves
    cells = pairwise(top * (i / CELLS) for i in range(CELLS + 1))  # so that the last ends at `top` exactly
    ranges = [cell for cell in cells if condition.lift(cell[1]) <= 0 or serves(condition, region, cell)]
    if layout.customers_set_flow and not layout.series:
        ranges += _riding(condition, region, top)
    return merged(ranges, 0.5 * top / CELLS)


def merged(ranges: Iterable[Range], slack: float = 0.0) -> list[Range]:
    joined: list[Range] = []
    for low, high in sorted(ranges):
        if not joined or low > joined[-1][1] + slack:
            joined.append((low, high))
        elif high > joined[-1][1]:
            joined[-1] = joined[-1][0], high
    return joined


def without(whole: Range, parts: list[Range]) -> list[Range]:
    """What is left of a range. `parts` are in order and apart."""
    edges = [-math.inf, *(edge for part in parts for edge in part), math.inf]
    holes = zip(edges[::2], edges[1::2], strict=True)
    return [
        (max(low, whole[0]), min(high, whole[1])) for low, high in holes if low < whole[1] and high > whole[0]
    ]


def _shares(pump: Pump, region: Region) -> Range:
    return pump.por if region is Region.POR else pump.aor


def _speeds(pump: Pump, slowest: float, fastest: float) -> list[Range]:
    slowest, fastest = max(slowest, pump.min_speed), min(fastest, pump.max_speed)
    return without((slowest, fastest), merged(pump.skip_bands)) if slowest <= fastest else []


def _sums(windows: Iterable[list[Range]], most: int, ceiling: float, slack: float) -> Iterator[Range]:
    """Ranges that together hold the total of every set of up to `most` pumps, as far as `ceiling`."""
    by_count: list[list[Range]] = [[(0.0, 0.0)]] + [[] for _ in range(most)]
    for own in windows:
        for count in range(most, 0, -1):
            added = [(a + c, b + d) for a, b in by_count[count - 1] for c, d in own if a + c <= ceiling]
            if added:
                yield from added
                by_count[count] = merged(by_count[count] + added, slack)


def _parallel_serves(condition: Condition, region: Region, cell: Range) -> bool:
    layout = condition.layout
    lifts = condition.lift(cell[0]), condition.lift(cell[1])
    windows = (_flow_windows(pump, _shares(pump, region), lifts) for pump in layout.pumps.values())
    sums = _sums(windows, layout.station.max_running, cell[1], cell[1] - cell[0])
    return any(high >= cell[0] for _, high in sums)


def _flow_windows(pump: Pump, shares: Range, lifts: Range) -> list[Range]:
    if pump.fixed_speed:
        least, most = (share * pump.curve.bep_flow * pump.max_speed for share in shares)
        low, high = (pump.flow_at(lift, pump.max_speed) for lift in reversed(lifts))
        return [(max(low, least), min(high, most))] if high > least and low <= most else []
    lift = max(sum(lifts) / 2, lifts[1] / 2)
    speeds = _speeds(pump, _speed_at_share(pump, shares[0], lift), _speed_at_share(pump, shares[1], lift))
    return [(pump.flow_at(lift, slow * 1.00001), pump.flow_at(lift, fast)) for slow, fast in speeds]


def _speed_at_share(pump: Pump, share: float, lift: float) -> float:
    speed = 1.0
    for _ in range(2):  # the branch's losses follow the affinity laws all but exactly
        made = pump.lift(share * pump.curve.bep_flow * speed, speed)
        if made <= 0:
            return math.inf
        speed *= math.sqrt(lift / made)
    return speed


def _series_serves(condition: Condition, region: Region, cell: Range) -> bool:
    layout = condition.layout
    windows = (_lift_windows(pump, _shares(pump, region), cell) for pump in layout.pumps.values())
    rides = layout.customers_set_flow and all(pump.fixed_speed for pump in layout.pumps.values())
    sums = _sums(windows, layout.station.max_running, math.inf if rides else condition.lift(cell[1]), 0.01)
    return any(high >= condition.lift(cell[0]) for _, high in sums)


def _lift_windows(pump: Pump, shares: Range, cell: Range) -> list[Range]:
    at_bep = sum(cell) / 2 / pump.curve.bep_flow
    speeds = _speeds(pump, at_bep / shares[1], at_bep / shares[0] if shares[0] else math.inf)
    return [(pump.lift(cell[1], slow), pump.lift(cell[0], fast)) for slow, fast in speeds]


def _riding(condition: Condition, region: Region, top: float) -> list[Range]:
    """Customers who draw less than fixed-speed pumps give push them up their curves, above the setpoint."""
    layout = condition.layout
    pumps = [pump for pump in layout.pumps.values() if pump.fixed_speed]
    lowest = condition.lift(0.0)
    highest = max((pump.head_factor * pump.curve.peak_head * pump.max_speed**2 for pump in pumps), default=0)
    if not pumps or highest <= lowest:
        return []
    ranges = []
    for lifts in pairwise(lowest + (highest - lowest) * i / CELLS for i in range(CELLS + 1)):
        most = _flow_within(condition, lifts[1], top)
        windows = (_flow_windows(pump, _shares(pump, region), lifts) for pump in pumps)
        sums = _sums(windows, layout.station.max_running, most, top / CELLS)
        ranges += merged((low, min(high, most)) for low, high in sums)
    return ranges


def _flow_within(condition: Condition, lift: float, top: float) -> float:
    return top if condition.lift(top) <= lift else root(lambda flow: condition.lift(flow) - lift, 0.0, top)
