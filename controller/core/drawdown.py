"""Measures a station's flow with no meter, from the change in a well's rise and fall at a start or a stop.

The load does not know that a pump has started. So if its estimate jumps at a start or a stop, the flow
that the curves gave was wrong by that much.
"""

from dataclasses import replace

from controller.core.basin import BasinWatch
from controller.core.process import Process
from controller.core.unit import Unit
from controller.core.wear import Sample, Window

_TELLING_DEPTH = 0.12  # metres of level that stand clear of waves and noise


class DrawdownTest:
    def __init__(self, process: Process, basin: BasinWatch) -> None:
        self._process, self._basin = process, basin
        self._settling = 5 * basin.response
        self._window = Window(process)
        self._age = self._recent_load = 0.0
        self._unsteady = 0.02 * min(unit.model.curve.bep_flow for unit in process.units)
        self._unpaired: dict[tuple[Unit, ...], float] = {}
        self._idle_load: float | None = None
        self._run: tuple[Sample, float] | None = None  # the end of the last run, and the load seen then

    def watch(self, dt: float) -> tuple[Sample, float] | None:
        """Now and then gives a sample with its measured flow, and that as a share of the expected flow."""
        process, basin = self._process, self._basin
        if basin.blind or (basin.transmitter.still and process.running) or process.metered:
            self._age, self._idle_load, self._run = 0.0, None, None
            return None
        self._age += dt
        self._recent_load += (basin.load - self._recent_load) * dt / (basin.response + dt)
        calm = self._age >= self._settling and abs(basin.load - self._recent_load) < self._unsteady
        if tuple(process.running) != self._window.units:
            if self._window.units and process.running:
                self._idle_load = self._run = None
            self._age, self._window, calm = 0.0, Window(process), False
        if not process.running:
            return self._at_rest(calm)
        if not self._window.extend(process, dt):
            self._window = Window(process)
        elif not calm:
            self._run = None
        elif self._window.length >= basin.response:
            self._run, self._window = (self._window.sample(), basin.load), Window(process)
            idle_load, self._idle_load = self._idle_load, None
            if idle_load is not None and self._age < 2 * self._settling:
                return self._measure(*self._run, idle_load)
        return None

    def _at_rest(self, calm: bool) -> tuple[Sample, float] | None:
        if not calm:
            self._idle_load = None
            return None
        run, self._run, self._idle_load = self._run, None, self._basin.load
        return self._measure(*run, self._basin.load) if run and self._age < 2 * self._settling else None

    def _measure(self, sample: Sample, running_load: float, idle_load: float) -> tuple[Sample, float] | None:
        if sample.flow <= 0:
            return None
        process = self._process
        # A drifting load spoils a start's test and a stop's in opposite ways, so they count only in pairs.
        ratio = max(1 - (running_load - idle_load) / sample.flow, 0.0)
        other = self._unpaired.pop(sample.units, None)
        if other is None or abs(other - ratio) > 0.15:
            self._unpaired = {**dict(list(self._unpaired.items())[-11:]), sample.units: ratio}
            return None
        flow = sample.flow * (ratio + other) / 2
        lift = sample.lift
        if not process.gauged:
            lift += process.system_lift(flow) - process.system_lift(sample.flow)
        return replace(sample, flow=flow, lift=lift, doubt=1.5), flow / sample.flow


class StartTest:
    """A starter reports no power, so only the level can show whether its start has moved any water."""

    def __init__(self, process: Process, basin: BasinWatch) -> None:
        self._process, self._basin = process, basin
        self._running: list[Unit] = []
        self._unit: Unit | None = None
        self._pumped = self._net = self._volume = self._added = self._age = self._load = self._calm_for = 0.0
        self._unsteady = 0.1 * min(unit.model.curve.bep_flow for unit in process.units)

    def watch(self, dt: float) -> Unit | None:
        """A pump whose start has made no difference to the level's course."""
        process, basin = self._process, self._basin
        if process.metered or basin.reading is None:
            self._unit = None
            return None
        volume = basin.sign * basin.storage.volume(basin.reading)
        if process.running != self._running:
            new = [unit for unit in process.running if unit not in self._running]
            only_one = len(new) == 1 and len(process.running) == len(self._running) + 1
            calm, self._calm_for = self._calm_for >= 2 * basin.response, 0.0
            self._unit = new[0] if only_one and calm and new[0].power is None else None
            self._running, self._volume, self._added, self._age = list(process.running), volume, 0.0, 0.0
        elif self._unit is None:
            # Only a load that has been steady can be trusted to carry on as it was.
            self._load += (basin.load - self._load) * dt / (basin.response + dt)
            self._calm_for = self._calm_for + dt if abs(basin.load - self._load) < self._unsteady else 0.0
            self._pumped, self._net = process.flow, basin.load - process.flow
        else:
            self._age += dt
            self._added += (process.flow - self._pumped) * dt
            if self._age >= 16 + self._unit.travel and self._added >= _TELLING_DEPTH * basin.storage.area(
                basin.level
            ):
                unit, self._unit = self._unit, None
                return unit if self._volume + self._net * self._age - volume < 0.25 * self._added else None
        return None
