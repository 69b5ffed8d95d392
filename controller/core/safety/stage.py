"""Run-time assurance: a clever controller, watched by a simple one. Every other stage may be lying."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from controller.core import memory
from controller.core.alarm_table import ALARMS
from controller.core.blocks import Findings
from controller.core.commands import Memory
from controller.core.limits import allowed_speed
from controller.core.memory import Reader
from controller.core.records import (
    AlarmStates,
    Demand,
    Diagnosis,
    Interlocks,
    Measurements,
    Motion,
    PumpRequests,
    Service,
    Settings,
    Tick,
)
from controller.core.safety import stored
from controller.core.safety.account import Account
from controller.core.safety.file_rules import rules_for
from controller.core.safety.kernel.facts import Facts, PumpFacts, Wish
from controller.core.safety.kernel.state import Run
from controller.core.safety.kernel.step import Order, first_state, step
from controller.core.safety.kernel.table import Table
from controller.core.safety.plain import PlainController
from controller.core.safety.reading.witness import Witness
from controller.core.safety.takeover import NONE, Takeover
from controller.core.safety.verdict import Verdict
from controller.core.sensing.reader import SensorReader
from controller.core.signals import DriveCommand, Event, Inputs, Outputs
from controller.core.stage import Configuration, Stage

_DRIVEN = Motion.STARTING, Motion.RUNNING

Given = tuple[Measurements | None, Settings, Diagnosis | None, Demand | None, PumpRequests | None]


class Safety(Stage[*Given, Interlocks]):
    name = "safety"
    interlocks: Interlocks

    def __init__(
        self, config: Configuration, events: list[Event], faults: Findings, outputs: Outputs
    ) -> None:
        self._outputs, self._stepped_at = outputs, 0.0
        self._resets: tuple[int, ...] = ()  # an operator's orders wait for a scan that can act on them
        self._releases: tuple[str, ...] = ()
        super().__init__(config, events, faults)

    def reset(self) -> None:
        limits = self._limits = self.config.limits
        self.table, count = Table(rules_for(limits, self.config.observing)), len(limits.pumps)
        self.state, self._entries = first_state(self.table), Memory()
        self.witness = Witness(limits, SensorReader(self.config.layout, limits), self.config.observing)
        self._accounts = [Account(it, limits.max_starts, self.events, self.findings) for it in limits.pumps]
        self._verdict = Verdict(limits, self.table, self.witness, self._accounts, self.findings)
        self._plain = PlainController(limits)
        self._takeover = Takeover(limits)
        self._orders: tuple[Order, ...] = ()
        self._settled: tuple[object, ...] = ()
        self._last_speeds = (0.0,) * count
        self.restored()

    @property
    def seen(self) -> Measurements:
        """Its own reading, which also serves while the inputs stage fails."""
        return self.witness.reader.latest

    def read(self, tick: Tick, inputs: Inputs) -> SensorReader | None:
        """It reads first, and for itself. None if that has failed."""
        if self.ask(lambda _: self.witness.reader.read(tick, inputs, self.interlocks.speeds), tick.now):
            return self.witness.reader
        self._restart(tick.now)
        return None

    def guard(self, tick: Tick, has_read: bool, *given: *Given) -> Interlocks:
        """While the kernel itself fails, floats or the drives' watchdogs have the pumps. A stop stands."""
        self._resets += given[1].resets
        self._releases += given[1].releases
        if not has_read or self.attempt(tick, *given) is None:
            stopped = [name for name, it in self._outputs.drives.items() if not it.run]
            modes = () if self.config.observing else zip(self.config.names, given[1].modes, strict=True)
            stopped += [name for name, mode in modes if mode == "off"]
            self._outputs.drives = {name: DriveCommand() for name in stopped}
            self.interlocks = self.interlocks._replace(healthy=False)
        return self.interlocks

    def run(
        self, tick: Tick, measured: Measurements | None, settings: Settings, diagnosis: Diagnosis | None,
        demand: Demand | None, requests: PumpRequests | None,
    ) -> Interlocks:  # fmt: skip
        witness, last, seen, verdict = self.witness, self.interlocks, self.seen, self._verdict
        if not seen.ready:
            return last
        if self._resets or self._releases:
            settings = settings._replace(resets=self._resets, releases=self._releases)
            self._resets, self._releases = (), ()
        if measured:
            witness.take_doubt(measured, last.at_risk)
        facts = witness.station(tick, settings, demand, verdict.raised, self._failing)
        pumps = witness.pumps(tick, settings, diagnosis, self.state, last, facts)
        asked, plain = self._in_charge(tick, settings, requests, facts)
        self._step(tick.now, facts, pumps, asked, None if plain else requests)

        supply, ceilings = self.state.supply, witness.ceilings.full
        if supply.on_generator:
            ceilings = witness.mains.ceilings
        if witness.ceilings.pressure != witness.ceilings.full and not supply.needed:
            ceilings = tuple(map(min, ceilings, witness.ceilings.pressure))
        speeds = last.speeds if self.config.observing else self._command(asked, ceilings, settings, plain)
        if self._limits.has_bypass and not self.config.observing:
            self._outputs.bypass_open = (self._plain if plain or demand is None else demand).bypass_open
        self.findings.note("plain-control", "", bool(self._takeover.why), self._takeover.why)
        self._last_speeds, self.interlocks = seen.speeds, Interlocks(
            verdict.pumps, verdict.told, speeds, ceilings, verdict.stop, verdict.stopping, verdict.held,
            verdict.hold, verdict.backup, plain, bool(witness.process.at_risk), supply.flat_out,
            supply.healthy, bool(self._outputs.bypass_open), verdict.slots, self.findings.conditions,
        )  # fmt: skip
        return self.interlocks

    def is_sound(self, record: Interlocks) -> bool:
        return math.isfinite(sum(record.speeds))

    def relays(self, alarms: AlarmStates | None) -> dict[str, bool]:
        """`alarms` is None when their stage has failed, which is itself an alarm."""
        loud = alarms is None or any(
            it.active and ALARMS[it.key[0]].priority in ("urgent", "high") and it.key not in alarms.shelved
            for it in alarms.standing
        )
        return {} if self.config.observing else {"healthy": self.interlocks.healthy, "alarm": loud}

    def save(self, now: float) -> Memory:
        witness = self.witness
        kept = stored.write(self.table, self.state, self.config.names, witness.kinds)
        for name, account in zip(self.config.names, self._accounts, strict=True):
            kept |= memory.of_totals(name, account.state, now)
        for part in (witness.mains, witness.level_lost, witness.reader):
            kept |= part.save()
        return kept | witness.inhibit.save(now)

    def readers(self) -> dict[str, Reader]:
        return {kind: partial(self._restore_entry, kind) for kind in stored.KINDS} | {
            "totals": lambda name, entry, now: self._accounts[self.config.index(name)].restore(entry, now),
            "supply": self.witness.mains.restore,
            "inhibit": self.witness.inhibit.restore,
            "level": self.witness.level_lost.restore,
            "sensor": self.witness.reader.restore,
        }

    def restored(self) -> None:
        state, self.witness.kinds = stored.read(self.table, self._entries, self.config.names)
        self.witness.resumed = any(pump.run.turning for pump in state.pumps)
        on_generator = self.witness.mains.off or self.witness.mains.generating
        if "kernel/supply" not in self._entries:
            state = state._replace(supply=state.supply._replace(on_generator=on_generator))
        self.state, self._entries, count = state, {}, len(state.pumps)
        self.interlocks = Interlocks(
            self._verdict.begin(state), (False,) * count, (0.0,) * count, self.witness.ceilings.full,
            healthy=state.supply.healthy, slots=self._limits.max_running,
        )  # fmt: skip

    def _restore_entry(self, kind: str, name: str, entry: Any, now: float) -> None:
        """Each is tried alone, so that one which is damaged costs no other."""
        if kind in ("motor", "fault", "rest", "silent", "reverse"):
            self.config.index(name)
        stored.read(self.table, {f"{kind}/{name}": entry}, self.config.names)
        self._entries[f"{kind}/{name}"] = entry

    def _in_charge(
        self, tick: Tick, settings: Settings, requests: PumpRequests | None, facts: Facts
    ) -> tuple[Sequence[float | None], bool]:
        """The speeds that are asked for, and whether it is the plain controller that asks."""
        last, seen, count = self.interlocks, self.seen, self.witness.level_lost.count
        if self._limits.strategy != "plain" and not self.config.observing:
            supply, neglect = self.state.supply, NONE
            # With nothing to measure supply by, only a running pump shows that there is any.
            metered = self._limits.customers_set_flow and seen.flow is not None
            unseen = supply.blind and not (self._limits.has_levels or seen.running or metered)
            excused = last.plain or last.stopping or (facts.filling and supply.fill)
            if requests and (last.at_risk or unseen) and not excused:
                neglect = self._takeover.neglect(tick.now, requests.speeds, last, self._orders, self.witness)
            self._takeover.update(tick.now, tick.dt, requests is None, neglect, last.at_risk)
            if requests and not self._takeover.why and count is None:
                return requests.speeds, False
        if self.config.observing or not self._orders:  # the pumps must first be seen as they are
            return (None,) * len(last.pumps), False
        if not last.plain:
            self._plain.take_over(seen, last.pumps)
        speeds = self._plain.update(tick.now, tick.dt, seen, settings.values, last.pumps, last.slots, count)
        return [speed if it.available else None for speed, it in zip(speeds, last.pumps, strict=True)], True

    def _step(
        self, now: float, facts: Facts, pumps: tuple[PumpFacts, ...], asked: Sequence[float | None],
        requests: PumpRequests | None,
    ) -> None:  # fmt: skip
        wishes = [Wish.KEEP if speed is None else Wish.RUN if speed else Wish.STOP for speed in asked]
        if requests and requests.reversing is not None and asked[requests.reversing]:
            wishes[requests.reversing] = Wish.REVERSE
        given, dt, self._stepped_at = (facts, pumps, wishes, self.seen.drives), now - self._stepped_at, now
        # The step is pure: once it has left the state as it was, the same facts and wishes do so again.
        if given != self._settled or self._verdict.due(now):
            state, self._orders = step(self.table, self.state, facts, pumps, tuple(wishes), dt)
            self._settled, self.state = given if dt and state == self.state else (), state
            reasons = requests.reasons if requests else None
            self._verdict.draw(now, state, facts, pumps, self._orders, reasons, self._last_speeds)

    def _command(
        self, asked: Sequence[float | None], ceilings: Sequence[float], settings: Settings, plain: bool
    ) -> tuple[float, ...]:
        """A stop for a bar is sent even to a drive that does not answer."""
        drives, speeds = dict[str, DriveCommand](), []
        for i, (name, drive) in enumerate(zip(self.config.names, self.seen.drives, strict=True)):
            _, run, fault = self.state.pumps[i]
            speeds.append(self._speed(i, run, asked[i], ceilings[i], settings, plain) if run.told else 0.0)
            if run.told or drive.linked or self._verdict.insists[i]:
                reset = drive.faulted and fault.service is Service.RESETTING
                reverse = run.told and run.backwards is not None
                drives[name] = DriveCommand(run.told, speeds[i], reset, run.valve_open, reverse)
        self._outputs.drives = drives
        return tuple(speeds)

    def _speed(
        self, i: int, run: Run, asked: float | None, ceiling: float, settings: Settings, plain: bool
    ) -> float:
        plate, found = self._limits.pumps[i], self.seen.speeds[i]
        if run.backwards is not None and (derag := self._limits.panel.derag):
            speed = min(derag.reverse_speed, plate.max_speed)
            return next((low for low, high in plate.skip_bands if low < speed < high), speed)
        speed = found if run.motion is Motion.WATCHED else self.interlocks.speeds[i] or found
        if run.motion in _DRIVEN:
            top = self.witness.ceilings.motors[i]
            if settings.modes[i] == "hand":
                speed = settings.hand_speeds[i]
            elif self._orders[i].wish is Wish.FULL_SPEED:
                speed = top
            else:
                speed = min(asked or speed, top) if plain else asked or speed
        return allowed_speed(plate, speed, ceiling)
