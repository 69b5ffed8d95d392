"""The least electrical power that meets a duty, over every set of pumps and every split among them.

It is a yardstick for the controller, so it shares nothing with the staging logic: the duty is cut into
equal parts, and dynamic programming deals the parts out to the pumps.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from controller.hydraulics.pump import Pump

_PARTS = 120
_RANGE = np.arange(_PARTS + 1)
_REST = _RANGE[:, None] - _RANGE[None, :]  # parts left for the others: by the total, and by one pump's take

Limits = Callable[[Pump], tuple[float, float]]
Point = tuple[float, float, float]  # power, flow and speed
_NONE: Point = (math.inf, 0.0, 0.0)


@dataclass(frozen=True, slots=True)
class Choice:
    power: float
    flows: tuple[float, ...]  # for each pump; 0 for an idle one
    speeds: tuple[float, ...]
    in_por: bool
    in_aor: bool


def least_power(
    pumps: Sequence[Pump], flow: float, lift: float, max_running: int, series: bool = False
) -> Choice | None:
    """Inside the POR if some choice is, else inside the AOR, else anywhere. None if no speeds meet it."""
    regions: list[Limits] = [lambda pump: pump.por, lambda pump: pump.aor, lambda pump: (0.0, math.inf)]
    for rank, limits in enumerate(regions):
        duty = _Duty(flow, lift, series, limits)
        splits = [split for split in _splits(pumps, duty, max_running) if split]
        if splits:
            best = min(splits, key=lambda split: sum(point[0] for point in split.values()))
            points = [best.get(pump.name, (0.0, 0.0, 0.0)) for pump in pumps]
            powers, flows, speeds = zip(*points, strict=True)
            return Choice(sum(powers), flows, speeds, rank == 0, rank <= 1)
    return None


@dataclass(frozen=True, slots=True)
class _Duty:
    """What is shared out is flow in parallel, and lift in series."""

    flow: float
    lift: float
    series: bool
    limits: Limits

    @property
    def total(self) -> float:
        return self.lift if self.series else self.flow

    def point(self, pump: Pump, take: float) -> Point:
        flow, lift = (self.flow, take) if self.series else (take, self.lift)
        speed = pump.speed_for(flow, lift)
        if not pump.min_speed - 1e-3 <= speed <= pump.max_speed + 1e-3 or flow <= 0:
            return _NONE
        low, high = self.limits(pump)
        return (pump.power(flow, speed), flow, speed) if low <= pump.bep_share(flow, speed) <= high else _NONE

    def fixed_take(self, pump: Pump) -> float:
        return (
            pump.lift(self.flow, pump.max_speed) if self.series else pump.flow_at(self.lift, pump.max_speed)
        )


def _splits(pumps: Sequence[Pump], duty: _Duty, max_running: int) -> Iterator[dict[str, Point] | None]:
    """The best for each choice of fixed-speed pumps, whose takes are theirs alone to set."""
    variable = [pump for pump in pumps if not pump.fixed_speed]
    alike: dict[tuple[float, Point], list[Pump]] = {}
    for pump in pumps:
        if pump.fixed_speed and (point := duty.point(pump, take := duty.fixed_take(pump))) != _NONE:
            alike.setdefault((take, point), []).append(pump)
    for counts in product(*(range(len(group) + 1) for group in alike.values())):
        chosen = [(pump, *key) for key, n in zip(alike, counts, strict=True) for pump in alike[key][:n]]
        fixed = {pump.name: point for pump, _, point in chosen}
        rest = duty.total - sum(take for _, take, _ in chosen)
        if len(fixed) <= max_running and abs(rest) < duty.total / _PARTS:
            yield fixed
        elif rest > 0 and (dealt := _deal(variable, duty, rest, max_running - len(fixed))):
            yield fixed | dealt


def _deal(pumps: Sequence[Pump], duty: _Duty, total: float, most: int) -> dict[str, Point] | None:
    most = min(most, len(pumps))
    if most < 1:
        return None
    # least[n, k]: the power of at most n of the pumps so far, with k parts among them.
    least = np.full((most + 1, _PARTS + 1), np.inf)
    least[:, 0] = 0.0
    takes: list[NDArray[np.intp]] = []
    own_powers: dict[object, NDArray[np.float64]] = {}
    for pump in pumps:
        if (make := _make(pump)) not in own_powers:
            own = [math.inf, *(duty.point(pump, total * k / _PARTS)[0] for k in range(1, _PARTS + 1))]
            own_powers[make] = np.where(_REST >= 0, own, np.inf)
        joined = least[:-1, _REST] + own_powers[make]
        best = joined.min(axis=2)
        better = best < least[1:] * (1 - 1e-9)
        takes.append(np.where(better, joined.argmin(axis=2), 0))
        least[1:] = np.where(better, best, least[1:])
    if math.isinf(least[most, _PARTS]):
        return None
    dealt, parts = {}, _PARTS
    for pump, take in zip(reversed(pumps), reversed(takes), strict=True):
        if most and (own_parts := int(take[most - 1, parts])):
            dealt[pump.name] = duty.point(pump, total * own_parts / _PARTS)
            most, parts = most - 1, parts - own_parts
    return dealt


def _make(pump: Pump) -> object:
    """The same for pumps that draw the same power at every duty."""
    limits = pump.por, pump.aor, pump.min_speed, pump.max_speed
    return pump.curve, pump.motor, pump.branch.pipes, pump.head_factor, pump.efficiency_factor, limits
