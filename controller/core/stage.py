"""What the stages have in common: their configuration, their stored state, and the containment of a
failure.
"""

import math
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, TypeVarTuple

from controller.core import tuning
from controller.core.blocks import Findings, clamp
from controller.core.commands import Memory
from controller.core.fingerprint import fingerprint
from controller.core.limits import Limits, stale_after
from controller.core.memory import Reader, restore
from controller.core.records import Tick
from controller.core.signals import Event
from controller.station.control import StorageControl
from controller.station.layout import Layout
from controller.station.model import Station

STALL = 1.5  # s: a scan this late may have let the shortest drive watchdog run out

Given = TypeVarTuple("Given")
Asked = ParamSpec("Asked")
Record = TypeVar("Record")
Answer = TypeVar("Answer")


class Configuration:
    """Fixed for the life of a controller."""

    def __init__(self, station: Station, observing: bool = False, findings: Sequence[str] = ()) -> None:
        self.station, self.observing, self.findings = station, observing, tuple(findings)
        self.layout = Layout(station)
        self.limits = Limits(self.layout)
        self.names = tuple(station.pumps)
        self.catalogue = tuple(self.layout.pumps.values())  # the pumps as the file has them
        self.fingerprints = {name: fingerprint(self.layout, name) for name in self.names}
        self.smallest_flow = min(pump.curve.bep_flow for pump in self.catalogue)
        curves = [(pump.curve.flows, pump.curve.heads, pump.fixed_speed) for pump in self.catalogue]
        self.kinds = tuple(curves.index(curve) for curve in curves)  # equal for pumps of one kind
        layout, limits, control = self.layout, self.limits, station.control
        self.has_valves = any(pump.travel for pump in limits.pumps)
        self.measures_lift = bool(limits.of("header_pressure") or limits.customers_set_flow) and bool(
            limits.of("station_flow")
        )
        self.estimates = tuple(layout.estimates)
        # In which a pressure wave goes twice along the main and back.
        self.wave_period = 4 * math.sqrt(layout.main.inertance * layout.main.capacitance)
        self.main_capacitance, vessel = layout.main.capacitance, layout.vessel
        self.vessel_capacitance = vessel.capacitance(vessel.precharge_head + 1) if vessel else 0.0  # at most
        first = self.catalogue[0].curve
        column = layout.main.inertance * first.bep_flow / first.bep_head
        self.column_time = 0.0 if limits.customers_set_flow else column  # the water column's time constant
        ungauged = limits.floor is None and not limits.of("suction_pressure")
        self.suction_error = (
            ungauged * tuning.SUPPLY_SWING * abs(limits.usual_suction - limits.header_elevation)
        )

        self.storage = layout.tank or layout.well
        self.levels, self.basin_response = (0.0, limits.overflow), 0.0
        if isinstance(control, StorageControl):
            self.levels = limits.working_levels({"level": control.level, "stop_level": control.stop_level})
        if self.storage:
            band = abs(self.storage.volume(self.levels[0]) - self.storage.volume(self.levels[1]))
            flow = max(
                *(pump.curve.bep_flow for pump in self.catalogue), tuning.USUAL_PEAK * layout.design_flow
            )
            quickest, slowest = tuning.OBSERVER_RESPONSES
            response = tuning.OBSERVER_SHARE * band / flow
            self.basin_response = min(
                max(response, quickest, tuning.OBSERVER_WARM_UP * control.scan), slowest
            )
        self.sample_length = tuning.SAMPLE_LENGTH
        if self.storage and not limits.customers_set_flow:
            depth = tuning.DRAWDOWN_DEPTH * self.storage.area(sum(self.levels) / 2)
            self.sample_length = clamp(depth / self.smallest_flow, self.sample_length, tuning.LONGEST_SAMPLE)
        self.test_time = self.sample_length + tuning.LONGEST_GAP  # the longest that a drawdown test takes

    def index(self, name: str) -> int:
        return {pump: i for i, pump in enumerate(self.names)}[name]

    def handover_time(self, ramps: tuple[float, ...]) -> float:
        least = max(tuning.HAND_OVER, tuning.HAND_OVER_SCANS * self.limits.scan)
        return self.station.control.tuning.handover or max(least, *ramps)

    def listed(self, pumps: Iterable[int]) -> str:
        return " + ".join(self.names[i] for i in pumps)


class Clock:
    """Inside, time starts at 0 with the first scan, so that memory can be restored before there is one."""

    def __init__(self, period: float) -> None:
        self._period, self._origin, self._reviewed_at = period, math.nan, -math.inf
        self._longest_step = max(tuning.LONGEST_STEP_SCANS * period, 2.0)
        self._woke_at, self._stalled_until, self._late = 0.0, -math.inf, False
        self.tick = Tick(0.0, period, 0.0, math.nan)

    def advance(self, clock: float, unix_time: float | None = None) -> Tick:
        dt = clock - self.tick.clock
        if self._origin != self._origin:
            self._origin, dt = clock, self._period
        now, review = clock - self._origin, 0.0
        # A gateway that is late in every scan is slow, and must not wait for its devices for ever.
        was_late, self._late = self._late, dt > max(2 * self._period, self._period + STALL)
        if self._late and not was_late:
            self._woke_at, self._stalled_until = now, now + stale_after(self._period) + STALL
        if not tuning.SHORTEST_STEP <= dt <= self._longest_step:
            dt = self._longest_step if dt > self._longest_step else tuning.SHORTEST_STEP
        if now - self._reviewed_at >= tuning.REVIEW_PERIOD:
            review = min(now - self._reviewed_at, tuning.REVIEW_PERIOD + self._longest_step)
            self._reviewed_at = now
        self.tick = tick = Tick(
            now, dt, review, clock, unix_time, now - self._woke_at, now < self._stalled_until
        )
        return tick


class NonsenseError(Exception):
    """A stage gave a record that cannot be right."""


class Stage(ABC, Generic[*Given, Record]):
    """A stage that raises, or gives nonsense, gives None and starts again from what it would have stored."""

    name: str

    def __init__(self, config: Configuration, events: list[Event], faults: Findings) -> None:
        self.config, self.events, self._faults = config, events, faults
        self._stored: Memory = {}
        self._logged: list[str] = []
        self._failed_at = self._restarted_at = -math.inf
        self._failing = False
        self._checked: Record | None = None
        self.findings = Findings()
        self.reset()

    @abstractmethod
    def reset(self) -> None:
        """Sets all of its state as it is at a first start."""

    @abstractmethod
    def run(self, tick: Tick, /, *given: *Given) -> Record: ...

    @abstractmethod
    def is_sound(self, record: Record) -> bool:
        """Whether later stages can use it. It may raise instead of answering."""

    def readers(self) -> dict[str, Reader]:
        """For each kind of stored entry that is its own."""
        return {}

    def restored(self) -> None:
        """Called once every stored entry has been read."""

    def save(self, now: float) -> Memory:
        return {}

    def attempt(self, *given: *tuple[Tick, *Given]) -> Record | None:
        try:
            record = self.run(*given)
            if record is not self._checked or record is None:
                if not self.is_sound(record):
                    raise NonsenseError("its result cannot be right")
                self._checked = record
        except Exception as error:
            self._fail(given[0].now, error)
            self._restart(given[0].now)
            return None
        if self._failing and given[0].now - self._failed_at > tuning.FAULT_SHOWN:
            self._failing = False
            self._faults.note("software-fault", self.name, False)
        return record

    def ask(
        self,
        question: Callable[Concatenate[float, Asked], Answer],
        now: float,
        /,
        *args: Asked.args,
        **kwargs: Asked.kwargs,
    ) -> Answer | None:
        """For what is asked of it between scans."""
        try:
            return question(now, *args, **kwargs)
        except Exception as error:
            self._fail(now, error)
            return None

    def stored(self, now: float) -> Memory:
        saved = self.ask(self.save, now)
        if saved is not None:
            self._stored = saved
        return self._stored

    def _fail(self, now: float, error: Exception) -> None:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{type(error).__name__} in {frame.name}, line {frame.lineno}"
        if where not in self._logged and len(self._logged) < tuning.FAULTS_LOGGED:
            self._logged.append(where)
            self.events.append(Event("note", self.name, f"The {self.name} stage failed: {where}: {error}"))
        self._failed_at, self._failing = now, True
        self._faults.note("software-fault", self.name, True, type(error).__name__)

    def _restart(self, now: float) -> None:
        """Its state may be half changed, or hold the NaN that caused the failure."""
        if now - self._restarted_at >= tuning.STAGE_RESTART:
            self._restarted_at = now
            self.ask(self._start_again, now, self.stored(now))

    def _start_again(self, now: float, stored: Memory) -> None:
        self.findings = Findings()
        self.reset()
        restore([self], stored, now)


def finite(*numbers: Any) -> bool:
    return math.isfinite(sum(numbers))
