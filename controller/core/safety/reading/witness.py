"""Reads the raw inputs, and gathers one scan's facts."""

import math
from collections.abc import Collection, Sequence

from controller.core import tuning
from controller.core.limits import Limits
from controller.core.panel_limits import contact
from controller.core.records import (
    Demand,
    Diagnosis,
    Interlocks,
    Measurements,
    Motion,
    SensorVerdict,
    Settings,
    Tick,
)
from controller.core.safety.kernel.facts import NO, UNKNOWN, Facts, Motor, PumpFacts, Truth, truth
from controller.core.safety.kernel.state import Stand, State
from controller.core.safety.reading.ceilings import Ceilings
from controller.core.safety.reading.common_cause import CommonCause
from controller.core.safety.reading.inhibit import Inhibit
from controller.core.safety.reading.level_lost import LevelLost
from controller.core.safety.reading.mains import Mains
from controller.core.safety.reading.no_water import Finding, NoWater
from controller.core.safety.reading.process import ProcessWatch
from controller.core.safety.reading.silent import SilentPumps
from controller.core.sensing.reader import SensorReader
from controller.core.signals import Quality

STILL_FOR = 4.0  # s, and two scans: longer than any stop's delay, so that doubt cannot come first
WINDING_DEAD_BAND = 10.0  # K: by which a winding must cool before its cooling time begins
VALVE_OPENS = 0.9  # of its reference: the speed at which a pump's valve is opened
DISBELIEF = 3600.0  # s: for which the diagnostics cannot stop a pump again that has restored the pressure

_MOTOR = (Motor.STANDS, Motor.RUNS), (Motor.TRIPPED, Motor.TRIPPED)  # by the bits `faulted` and `running`
_NO_FINDING = Finding()


class Witness:
    def __init__(self, limits: Limits, reader: SensorReader, observing: bool) -> None:
        self._limits, self.reader, count = limits, reader, len(limits.pumps)
        self.process, self.mains, self.inhibit = ProcessWatch(limits), Mains(limits), Inhibit(limits)
        self.ceilings, self.level_lost, self.common = Ceilings(limits), LevelLost(limits), CommonCause(count)
        self._no_water, self._silent = NoWater(limits), SilentPumps(limits)
        self._findings, self._slowest = [_NO_FINDING] * count, [0.0] * count
        self.kinds = [""] * count  # of alarm, for a pump that was stopped as moving no water
        self._observing, self._disbelieved_until = observing, [-math.inf] * count
        self.resumed = False  # from a restart that left pumps running, whose watchdogs may just have acted
        self._wanted = False  # some pump should run
        self._followed: tuple[object, ...] = ()
        self._backup = limits.of("backup_active")
        self._motors = [
            [
                limits.panel.on_pump(pump.name, it)
                for it in ("motor_overheat", "motor_temperature", "seal_leak")
            ]
            for pump in limits.pumps
        ]

    def take_doubt(self, theirs: Measurements, at_risk: bool) -> None:
        """Another stage's doubt counts only against a reading that the kernel itself sees standing still."""
        limits = self._limits
        for i, channel in enumerate(self.reader.channels if None in theirs.values else ()):
            still = channel.is_analog and (channel.repeats - 2) * limits.scan > STILL_FOR
            brimming = at_risk and limits.mode == "level" and i in limits.of("source_level")
            if still and theirs.values[i] is None and channel.value is not None and not brimming:
                channel.reject(SensorVerdict(i, Quality.FROZEN))

    def station(
        self, tick: Tick, settings: Settings, demand: Demand | None, raised: Collection[str], failed: bool
    ) -> Facts:
        seen, values, process, mains = self.reader.latest, settings.values, self.process, self.mains
        if any(mains.inputs):
            mains.read(tick, seen)
        if self._limits.has_levels:
            self.level_lost.update(tick, seen, values, process.at_risk is None)
        recovered = process.judge_risk(tick.now, seen, values, self.level_lost.level)
        self._wanted = demand is None or demand.wanted
        self.ceilings.update(seen, bool(tick.review))
        if tick.review:
            self._silent.review(tick.now, seen, bool(process.at_risk))
        low_level, low_suction, over_pressure, tank_full = map(truth, process.stops(seen, values, raised))
        return Facts(
            truth(process.at_risk), recovered, process.drained and demand is not None and demand.filling,
            low_level, low_suction, over_pressure, tank_full, self.level_lost.no_room,
            truth(self.inhibit.stands(tick.now, seen, process.at_risk is None)), self._contact(self._backup),
            # With the risk unknown, nothing would show that the contact is stuck. To try costs nothing.
            NO if process.at_risk is None else mains.no_supply,
            mains.on_generator, mains.changed_at == tick.now, mains.stagger,
            self._limits.most_running(values), frozenset(settings.releases), failed,
            tick.stalled or mains.dip or (self.resumed and tick.now < self._limits.stale_after),
        )  # fmt: skip

    def pumps(
        self, tick: Tick, settings: Settings, diagnosis: Diagnosis | None, state: State, last: Interlocks,
        station: Facts,
    ) -> tuple[PumpFacts, ...]:  # fmt: skip
        seen, now, mains, modes, facts = self.reader.latest, tick.now, self.mains, settings.modes, []
        if (seen.drives, state.pumps) != self._followed:
            self._followed = seen.drives, state.pumps
            self.common.follow(now, seen, state.pumps)
        dead = mains.dip or (mains.off and self.common.power_lost)
        stops = self._heeded(now, diagnosis, state, station.recovered)
        for i, (latches, run, fault) in enumerate(state.pumps):
            plate, drive, speed = self._limits.pumps[i], seen.drives[i], seen.speeds[i]
            stop = stops[i]
            if tick.review and (drive.running or self._no_water.suspects(i)):
                self._findings[i] = self._no_water.find(
                    i, tick.review, seen, modes[i] == "hand", self.process.starved, bool(stop),
                    alone=diagnosis is None or state.supply.needed,
                )  # fmt: skip
            kind, sure = self._findings[i] if drive.running else _NO_FINDING
            if stop and not sure:
                cavitates = stop == "cavitation" and self._no_water.cavitates(i, seen)
                sure = cavitates or self._sound_pump_waits(state, last)
            common = no_spare = slowing = False
            if fault.bar or drive.faulted:
                common = mains.dip or self.common.is_common(
                    i, now, seen, state.pumps, self.kinds, modes, last.at_risk
                )
                no_spare = self._wanted and last.pumps[i].motion is not Motion.NO_LINK
                no_spare = no_spare and not any(it.available and not it.run for it in last.pumps)
            else:
                self.kinds[i] = stop or kind
            if run.told or (slowing := drive.running and speed < self._slowest[i] - tuning.STILL_SPEED):
                self._slowest[i] = speed
            motor = _MOTOR[drive.faulted][drive.running] if drive.linked else Motor.UNKNOWN
            contacts, probes, seals = self._motors[i]
            facts.append(PumpFacts(
                motor, drive.remote, modes[i],
                i in settings.resets or (self._observing and bool(fault.bar) and motor is Motor.STANDS),
                self._is_hot(i, latches[0].stand is Stand.RAISED) if contacts or probes else NO,
                self._contact(seals) if seals else NO,
                sure, bool(stop or kind), common, no_spare,
                NO if dead else self._silent.runs[i],
                self.ceilings.pressure[i] < plate.min_speed and self._could_overpress(i, now, last),
                mains.too_large[i], mains.loads[i],
                modes[i] == "hand" and last.pumps[i].starts_left(now) <= 0,
                plate.travel > 0 and speed >= VALVE_OPENS * last.speeds[i], slowing,
            ))  # fmt: skip
        return tuple(facts)

    def _heeded(
        self, now: float, diagnosis: Diagnosis | None, state: State, recovered: bool
    ) -> Sequence[str | None]:
        """The stops that the diagnostics ask for. Customers have no storage, so none may cost them their
        pressure against the instruments, or again and again.
        """
        stops = [diagnosis.limits[i].stop if diagnosis else None for i in range(len(state.pumps))]
        if self._limits.customers_set_flow and (state.supply.needed or any(stops)):
            accused = [i for i, stop in enumerate(stops) if stop]
            for i, pump in enumerate(state.pumps):
                if state.supply.needed and recovered and pump.run.told and pump.fault.probation:
                    self._disbelieved_until[i] = now + DISBELIEF
                refuted = stops[i] != "cavitation" and self._no_water.refutes(i, self.reader.latest, accused)
                stops[i] = None if refuted or now < self._disbelieved_until[i] else stops[i]
        return stops

    def _sound_pump_waits(self, state: State, last: Interlocks) -> bool:
        """For a place. An inference need not yield where that would only keep such a pump out."""
        waiting = zip(state.pumps, last.pumps, strict=True)
        full = state.supply.needed and sum(last.told) >= last.slots
        return full and any(it.available and not (it.run or pump.fault.probation) for pump, it in waiting)

    def _contact(self, sensors: tuple[int, ...]) -> Truth:
        return truth(contact(self.reader.latest.values, sensors)) if sensors else NO

    def _is_hot(self, i: int, already: bool) -> Truth:
        (contacts, probes, _), values = self._motors[i], self.reader.latest.values
        limit = self._limits.panel.overheat.limit - already * WINDING_DEAD_BAND
        hot = any(values[k] for k in contacts) or any((values[k] or 0.0) > limit for k in probes)
        lost = already and any(values[k] is None for k in (*contacts, *probes))
        return UNKNOWN if lost and not hot else truth(hot)

    def _could_overpress(self, i: int, now: float, last: Interlocks) -> bool:
        """An open outlet limits the pressure by itself, unless a meter shows that it takes too little."""
        plate = self._limits.pumps[i]
        delivers = (
            last.told[i]
            and now - last.pumps[i].started_at > 2 * plate.ramp + plate.travel + tuning.ANSWER_TIME
        )
        return self._limits.customers_set_flow or (delivers and self.reader.latest.flow is not None)
