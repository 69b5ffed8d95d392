"""Tracks each pump's head and efficiency factors from steady running, with a Kalman filter."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

from controller.core.process import Process
from controller.core.unit import Unit
from controller.hydraulics.operating import lift_at
from controller.hydraulics.pump import Pump

BOUNDS = (0.75, 1.15)  # times the file's factors
_PRIOR = 0.05
_DRIFT = 0.004**2 / 86400  # variance gained each second
_HEAD_NOISE, _POWER_NOISE = 0.012, 0.015
_POWER_FLOOR = 0.003  # of the motor's rating: at low speed, a drive's error does not shrink with its power
_KNOWN = 0.015  # standard deviation under which a factor is reported
_STEP = 0.015  # control's model moves only by this much or more, so that equal pumps stay equal
_WINDOW = 48.0
_HEARING = 24  # samples before control acts on them: a pump that it shuns gives no more to correct them by
_NUDGE = 0.005


@dataclass(frozen=True, slots=True)
class Sample:
    """Steady running, with a flow that did not come from the curves."""

    units: tuple[Unit, ...]
    speeds: tuple[float, ...]
    powers: tuple[float | None, ...]
    flow: float
    lift: float
    doubt: float = 1.0  # times the usual noise


class Window:
    """Averages the process for as long as the same pumps run at about the same speeds."""

    def __init__(self, process: Process) -> None:
        self.units = tuple(process.running)
        self._first = [unit.speed for unit in self.units]
        self._sums = [0.0] * (2 * len(self.units) + 2)
        self.length = 0.0

    def extend(self, process: Process, dt: float) -> bool:
        if tuple(process.running) != self.units:
            return False
        if any(abs(unit.speed - first) > 0.03 for unit, first in zip(self.units, self._first, strict=True)):
            return False
        values = [process.pumped, process.lift]
        for unit in self.units:
            values += (unit.speed, math.nan if unit.power is None else unit.power)
        self._sums = [total + value * dt for total, value in zip(self._sums, values, strict=True)]
        self.length += dt
        return True

    def sample(self) -> Sample:
        flow, lift, *rest = (total / self.length for total in self._sums)
        powers = tuple(None if math.isnan(power) else power for power in rest[1::2])
        return Sample(self.units, tuple(rest[::2]), powers, flow, lift)


class WearTracker:
    def __init__(self, process: Process) -> None:
        self._process, self._units = process, process.units
        # Head then efficiency, for each pump in turn.
        self.factors = [f for u in self._units for f in (u.filed.head_factor, u.filed.efficiency_factor)]
        size = len(self.factors)
        self.covariance = [[_PRIOR**2 * (i == j) for j in range(size)] for i in range(size)]
        self._window: Window | None = None
        self._unheard = dict.fromkeys(self._units, _HEARING)
        self._learnt_at = self._rest_until = -math.inf

    def of(self, unit: Unit) -> tuple[float, float] | None:
        """Its head and efficiency factors, once they are known well enough."""
        i = 2 * self._units.index(unit)
        return (self.factors[i], self.factors[i + 1]) if self.covariance[i][i] < _KNOWN**2 else None

    def worn(self, unit: Unit, share: float) -> bool:
        """Either factor is under `share` of the file's, by more than the doubt about it."""
        i = 2 * self._units.index(unit)
        filed = unit.filed.head_factor, unit.filed.efficiency_factor
        return any(
            self.factors[i + k] + self.covariance[i + k][i + k] ** 0.5 < share * filed[k] for k in (0, 1)
        )

    def watch(self, now: float, dt: float, steady: bool) -> Sample | None:
        """Gathers metered running into samples."""
        process = self._process
        measured = process.metered and (process.gauged or not process.layout.customers_set_flow)
        if not (steady and measured and process.running) or now < self._rest_until:
            self._window = None
        elif self._window is None or not self._window.extend(process, dt):
            self._window = Window(process)
        elif self._window.length >= _WINDOW:
            sample, self._window = self._window.sample(), None
            if all(self.of(unit) and not self._unheard[unit] for unit in sample.units):
                self._rest_until = now + 4 * _WINDOW
            return sample
        return None

    def learn(self, sample: Sample, now: float) -> bool:
        """True if a pump's model has changed."""
        if sample.flow < 0.25 * min(
            u.model.curve.bep_flow * s for u, s in zip(sample.units, sample.speeds, strict=True)
        ):
            return False
        elapsed, self._learnt_at = min(now - self._learnt_at, 86400.0), now
        for i, row in enumerate(self.covariance):
            row[i] = min(row[i] + _DRIFT * elapsed, _PRIOR**2)
        places = [2 * self._units.index(unit) for unit in sample.units]
        start = list(self.factors)
        expected, gradients = self._linearise(sample, places)
        seen = [sample.lift, *sample.powers]
        noises = [max(_HEAD_NOISE * max(sample.lift, 1.0), self._process.noise / 2)] + [
            max(_POWER_NOISE * power, _POWER_FLOOR * unit.filed.motor.rating)
            for unit, power in zip(sample.units, expected[1:], strict=True)
        ]
        for value, guess, gradient, noise in zip(seen, expected, gradients, noises, strict=True):
            if value is not None:
                moved = sum(slope * (self.factors[i] - start[i]) for i, slope in gradient.items())
                self._correct(value - guess - moved, gradient, (sample.doubt * noise) ** 2)
        for unit in sample.units:
            # A well's rise and fall gives samples too seldom to wait for.
            self._unheard[unit] = max(self._unheard[unit] - 1, 0) if self._process.metered else 0
        return self.apply({unit for unit in self._units if self._unheard[unit]})

    def apply(self, waiting: Collection[Unit] = ()) -> bool:
        """Hands control the factors that have moved far enough to matter."""
        changed = False
        for i, unit in enumerate(self._units):
            filed = unit.filed.head_factor, unit.filed.efficiency_factor
            for k in (0, 1):
                self.factors[2 * i + k] = min(
                    max(self.factors[2 * i + k], BOUNDS[0] * filed[k]), BOUNDS[1] * filed[k]
                )
            found, used = (
                self.factors[2 * i : 2 * i + 2],
                (unit.tracked.head_factor, unit.tracked.efficiency_factor),
            )
            agreed = all(abs(x - u) < 2 * _STEP for x, u in zip(found, used, strict=True))
            unit.known = self.of(unit) is not None and (agreed or unit not in waiting)
            if unit in waiting:
                continue
            new = [f if abs(x - f) < _STEP else x for x, f in zip(found, filed, strict=True)]
            if any(abs(x - u) > _STEP / 2 and n != u for x, n, u in zip(found, new, used, strict=True)):
                if unit.derating < 1:
                    unit.derating = min(unit.derating * used[0] / new[0], 1.0)
                unit.tracked = replace(unit.filed, head_factor=new[0], efficiency_factor=new[1])
                unit.remodel()
                changed = True
        return changed

    def _linearise(self, sample: Sample, places: list[int]) -> tuple[list[float], list[dict[int, float]]]:
        """The lift and powers that the factors predict, and how each moves with each factor."""
        pumps = [
            replace(unit.filed, head_factor=self.factors[i], efficiency_factor=self.factors[i + 1])
            for unit, i in zip(sample.units, places, strict=True)
        ]
        expected = self._predict(pumps, sample)
        gradients: list[dict[int, float]] = [{} for _ in expected]
        for k, (pump, i) in enumerate(zip(pumps, places, strict=True)):
            nudged = [*pumps[:k], replace(pump, head_factor=pump.head_factor + _NUDGE), *pumps[k + 1 :]]
            for gradient, after, before in zip(
                gradients, self._predict(nudged, sample), expected, strict=True
            ):
                gradient[i] = (after - before) / _NUDGE
            idle = pump.motor.electrical_power(0.0)
            gradients[k + 1][i + 1] = -(expected[k + 1] - idle) / pump.efficiency_factor
        return expected, gradients

    def _predict(self, pumps: list[Pump], sample: Sample) -> list[float]:
        in_line = self._process.layout.series or len(pumps) == 1
        lift = lift_at(pumps, sample.speeds, sample.flow, in_line)
        running = zip(pumps, sample.speeds, strict=True)
        return [lift, *(p.power(sample.flow if in_line else p.flow_at(lift, s), s) for p, s in running)]

    def _correct(self, miss: float, gradient: dict[int, float], variance: float) -> None:
        spread = [sum(row[i] * slope for i, slope in gradient.items()) for row in self.covariance]
        total = variance + sum(spread[i] * slope for i, slope in gradient.items())
        # One wild sample moves nothing far; a lasting change still gets through.
        limit = 3 * math.sqrt(total)
        surprised = abs(miss) > limit
        for i, row in enumerate(self.covariance):
            gain = spread[i] / total
            if gain:
                self.factors[i] += gain * min(max(miss, -limit), limit)
                row[:] = [value - gain * other for value, other in zip(row, spread, strict=True)]
        if surprised:
            for i in gradient:
                self.covariance[i][i] += 0.004**2
