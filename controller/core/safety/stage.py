"""Run-time assurance: a clever controller, watched by a simple one. It knows only measurements and
the file's limits.
"""

import math
from typing import Any

from controller.core import tuning
from controller.core.blocks import Findings
from controller.core.commands import Memory
from controller.core.limits import Limits
from controller.core.memory import Reader, number
from controller.core.records import (
    Demand,
    Diagnosis,
    DriveRequests,
    Interlocks,
    Measurements,
    PumpRequests,
    PumpState,
    Service,
    Settings,
    Tick,
)
from controller.core.safety.backstop import Backstop
from controller.core.safety.ceilings import Ceilings
from controller.core.safety.direct import read_directly
from controller.core.safety.gate import Gate, Wish
from controller.core.safety.no_water import NoWater
from controller.core.safety.reversal import Reversal
from controller.core.safety.stops import Stops
from controller.core.safety.supply import at_risk, is_high
from controller.core.safety.takeover import Takeover
from controller.core.safety.vetoes import Scan, Vetoes
from controller.core.signals import Event, Inputs, Outputs


class Safety:
    def __init__(self, limits: Limits, outputs: Outputs, events: list[Event], observing: bool) -> None:
        self._limits, self._outputs, self._observing = limits, outputs, observing
        self._findings = findings = Findings()
        self._stops, self._ceilings = Stops(limits, findings), Ceilings(limits)
        self._backstop, self._no_water = Backstop(limits, findings), NoWater(limits)
        self._gate = gate = Gate(limits, outputs, events)
        self._vetoes = Vetoes(limits, self._stops, self._backstop, gate)
        self._takeover, self._reversal = Takeover(limits, self._vetoes, gate), Reversal(limits)
        self._states: tuple[PumpState, ...] = ()  # the last that the pumps stage gave
        self._at_risk = False
        self._seen: tuple[object, ...] = ()
        self.interlocks = Interlocks(gate.told, tuple(gate.speeds), self._ceilings.speeds, slots=gate.slots)

    def read_directly(self, tick: Tick, inputs: Inputs) -> Measurements:
        return read_directly(self._limits, inputs, tick.clock)

    def run(
        self,
        tick: Tick,
        measured: Measurements,
        settings: Settings,
        diagnosis: Diagnosis | None,
        demand: Demand | None,
        requests: PumpRequests | None,
        sequences: DriveRequests | None,
    ) -> Interlocks:
        if not measured.ready:
            return self.interlocks
        stops, gate, backstop, fallback = self._stops, self._gate, self._backstop, self._takeover.fallback
        stops.update(tick.now, measured, settings)
        ceilings = self._ceilings.update(measured, settings.permits.ceilings, bool(tick.review))
        failed = requests is None or sequences is None

        seen = sequences and sequences.pumps, measured.drives, settings, stops.reason, ceilings
        unusual = failed or fallback.plain or self._at_risk or measured.high_float or bool(backstop.blocks)
        backwards = requests.reversing if requests else None
        reversing = backwards is not None or self._reversal.pump is not None
        changed = unusual or reversing or gate.waiting or seen != self._seen
        if changed or tick.review:
            states = sequences.pumps if sequences else None
            scan = Scan(tick.now, tick.dt, measured, settings, diagnosis, states, ceilings)
            self._watch_pumps(scan, tick.review)
            self._watch_supply(scan, demand, failed)
            if (changed or fallback.plain or backstop.blocks) and not self._observing:
                wishes, backwards = self._wishes(scan, sequences), None if fallback.plain else backwards
                wishes = self._reversal.vet(tick.now, wishes, backwards, gate.told, measured.drives)
                gate.send(tick.now, wishes, ceilings)
            self._seen = () if fallback.plain or backstop.blocks else seen
        if sequences and self._seen and not changed:
            gate.trim(sequences.speeds, ceilings)

        if self._limits.has_bypass and not self._observing:
            chooser = self._takeover.plain if fallback.plain or demand is None else demand
            self._outputs.bypass_open = chooser.bypass_open
        self.interlocks = Interlocks(
            gate.told, tuple(gate.speeds), ceilings, stops.reason, stops.pending, stops.held, fallback.plain,
            self._at_risk, bool(self._outputs.bypass_open), gate.slots, self._findings.conditions,
            backstop.found,
        )  # fmt: skip
        return self.interlocks

    def save(self, now: float) -> Memory:
        gate = self._gate
        kept: Memory = {f"stop/{it.kind}": it.acting for it in self._stops.each if it.acting or it.released}
        for i, pump in enumerate(self._limits.pumps):
            # One that runs now may have stopped a moment before the next start of the service.
            left = pump.rest if gate.told[i] or gate.drives[i].running else gate.rested_at[i] - now
            kept[f"rest/{pump.name}"] = math.ceil(left) if left > 0 else None
            kept[f"silent/{pump.name}"] = i in gate.silent.pumps or None
        return kept | self._backstop.save()

    def readers(self) -> dict[str, Reader]:
        return {
            "stop": self._restore_stop,
            "alarm": self._restore_alarm,
            "rest": self._restore_rest,
            "silent": self._restore_silent,
            "fault": self._restore_fault,
        }

    def restored(self) -> None:
        """Nothing depends on the order of the entries."""

    def _restore_stop(self, name: str, entry: Any, now: float) -> None:
        {stop.kind: stop for stop in self._stops.each}[name].restore(entry is not False)

    def _restore_alarm(self, name: str, entry: Any, now: float) -> None:
        """A state database from before stops were stored has only their alarms."""
        if entry.get("active") is True and name in [stop.kind for stop in self._stops.each]:
            self._restore_stop(name, entry, now)

    def _restore_rest(self, name: str, entry: Any, now: float) -> None:
        i = self._place(name)
        self._gate.rested_at[i] = now + min(number(entry), self._limits.pumps[i].rest)

    def _restore_silent(self, name: str, entry: Any, now: float) -> None:
        self._gate.silent.pumps.add(self._place(name))

    def _restore_fault(self, name: str, entry: Any, now: float) -> None:
        self._backstop.restore(self._place(name), entry, now)

    def _place(self, name: str) -> int:
        return {pump.name: i for i, pump in enumerate(self._limits.pumps)}[name]

    def _watch_pumps(self, scan: Scan, review: float) -> None:
        now, measured, limits, gate, backstop = (
            scan.now,
            scan.measured,
            self._limits,
            self._gate,
            self._backstop,
        )
        if scan.states:
            self._states = scan.states
            backstop.hand_back(scan.states)
        elif not self._observing:
            if not backstop.in_charge:
                backstop.take_charge(now, self._states)
            started_at = [at if told else None for at, told in zip(gate.started_at, gate.told, strict=True)]
            backstop.watch_drives(now, gate.drives, measured.drives, started_at)
        gate.observe(now, measured.drives, limits.most_running(scan.settings.values))
        if review:
            gate.silent.review(now, review, measured, self._at_risk)
        alone = scan.diagnosis is None or scan.states is None
        if (alone or self._at_risk) and not self._observing:
            for i, kind in self._no_water.find(now, measured, self._at_risk, alone):
                if gate.told[i]:
                    backstop.block(i, kind, now, now + tuning.RETRY_AT_RISK)
        unproved = self._at_risk and limits.mode == "level" and measured.flow is None
        backstop.release(now, scan.settings.resets, unproved)

    def _watch_supply(self, scan: Scan, demand: Demand | None, failed: bool) -> None:
        limits, findings, stops, values = self._limits, self._findings, self._stops, scan.settings.values
        self._at_risk = at_risk(limits, scan.measured, values, self._at_risk)
        if limits.is_well and not limits.is_tank:
            was_high = findings.has("high-level")
            high = is_high(limits, scan.measured, values, was_high)
            findings.note("high-level", "", was_high if high is None else high)
        if not self._observing:
            self._takeover.watch(scan, demand, failed, self._at_risk, stops.pending)
            taken_over = self._takeover.fallback.plain and limits.strategy != "plain"
            findings.note("plain-control", "", taken_over, self._takeover.fallback.why)

    def _wishes(self, scan: Scan, sequences: DriveRequests | None) -> list[Wish]:
        plain = self._takeover.speeds(scan) if self._takeover.fallback.plain else None
        return [self._wish(i, scan, sequences, plain) for i in range(len(self._limits.pumps))]

    def _wish(
        self, i: int, scan: Scan, sequences: DriveRequests | None, plain: dict[int, float] | None
    ) -> Wish:
        mode, drive, state = scan.settings.modes[i], scan.measured.drives[i], scan.states and scan.states[i]
        resetting = state.service is Service.RESETTING if state else self._backstop.resets(i, scan.now)
        if veto := self._vetoes.against(i, scan):
            insist = mode == "off" or bool(self._stops.reason)
            return Wish(0.0, veto, reset=resetting and drive.faulted, insist=insist, at_once=True)
        if mode == "off":
            return Wish(0.0, scan.settings.permits.why_off(i), insist=True)
        ours = drive.linked and drive.remote
        if sequences and state and not (plain is not None and mode == "auto" and ours):
            return Wish(sequences.speeds[i] * state.run, state.why, state.valve_open, at_once=True)
        speed = scan.settings.hand_speeds[i] if mode == "hand" else (plain or {}).get(i, 0.0)
        up_to_speed = scan.measured.speeds[i] >= tuning.VALVE_OPENS * min(
            speed, self._gate.speeds[i] or speed
        )
        return Wish(
            # The command follows the panel's, so that switching back to remote makes no bump.
            speed if ours else scan.measured.speeds[i],
            "in hand" if mode == "hand" else "the plain controller is in charge",
            self._limits.pumps[i].travel > 0 and (up_to_speed or self._gate.valve_is_open(i)),
        )
