"""What the kernel did with one pump, for the other stages: its hours, starts, events and alarms."""

import math
from typing import Any

from controller.core import tuning
from controller.core.blocks import Findings
from controller.core.limits import Nameplate
from controller.core.memory import number
from controller.core.records import Barred, DriveState, Motion, PumpState, Service
from controller.core.safety.kernel.state import NOT_OURS, UNSEEN, Fault, Pump, Run
from controller.core.signals import Event

TRIAL_RUN = 90.0  # s: that a pump on trial must run; longer than the tests for no water take
INFERRED = "dry-run", "dead-head", "cavitation"  # Dutypoint's own findings, not the drive's


def alarm_of(fault: Fault, inferred: str) -> str | None:
    """The kind of alarm for a pump's fault. What the floats may have done raises none."""
    named = {
        "stays-out": "fail-to-start",
        "left-to-floats": None,
        "no-water": inferred,
        "diagnosed": inferred,
    }
    return named.get(fault.bar, fault.bar) if fault.bar else None


class Account:
    def __init__(self, plate: Nameplate, start_limit: int, events: list[Event], findings: Findings) -> None:
        self._plate, self._events, self._findings = plate, events, findings
        self.state, self._drive = PumpState(start_limit=start_limit), DriveState()
        self._trial: tuple[str, ...] = ()  # alarms that stand while it is tried again, until it proves itself
        self.trial_ends = math.inf

    def restore(self, entry: Any, now: float) -> None:
        expiries = sorted(now + tuning.START_WINDOW - number(age) for age in entry["start_ages"])
        self.state = self.state._replace(
            past_run_time=number(entry["run_time"]),
            starts=int(number(entry["starts"])),
            idle_since=now - number(entry["idle"]),
            start_expiries=tuple(expiries[-self.state.start_limit :]),
        )

    def count(self, now: float, drive: DriveState, last_speed: float) -> None:
        was, self._drive, state = self._drive, drive, self.state
        if was.running and not drive.running:
            state = state._replace(past_run_time=state.run_time(now), running_since=math.inf, idle_since=now)
            state = state._replace(unseen_speed=last_speed)
        elif drive.running and not was.running:
            state = state._replace(running_since=now)
            if was.linked:
                expiries = (*state.start_expiries, now + tuning.START_WINDOW)[-state.start_limit :]
                state = state._replace(starts=state.starts + 1, started_at=now, start_expiries=expiries)
        self.state = state._replace(unseen_speed=0.0) if drive.linked else state

    def record(
        self, now: float, pump: Pump, insists: bool, kind: str | None, why: str, bar: Barred | None,
        available: bool, standby: str,
    ) -> None:  # fmt: skip
        run, fault, was, drive, name = pump.run, pump.fault, self.state, self._drive, self._plate.name
        ours = run.motion not in NOT_OURS
        started = run.told and not was.run and run.motion is Motion.STARTING
        ran = was.run or (drive.running and was.motion in UNSEEN and ours)
        stopped = ran and not run.told and drive.remote and (ours or insists)
        closes = run.motion is Motion.CLOSING and was.motion is not Motion.CLOSING
        why = why if started or closes or (stopped and was.motion is not Motion.CLOSING) else was.why
        if started or stopped:
            verb = "start" if started else "stop"
            self._events.append(Event(verb, name, f"{name} {verb}s: {why}"))
        leaving = run.motion in (Motion.CLOSING, Motion.STOPPING, Motion.RUNNING_ON)
        resting = run.rest > 0 and not drive.running
        self.state = was._replace(
            motion=run.motion, service=fault.service if kind else Service.READY, fault=kind,
            resets=max(fault.resets, fault.retries),
            reset_due=round(now + fault.wait, 3) if fault.service is Service.TRIPPED else math.inf,
            available=available and ours, run=run.told, valve_open=run.valve_open,
            passing=not self._plate.travel or run.valve_open or run.motion is Motion.CLOSING or not ours,
            why=why, started_at=now if started else was.started_at,
            valve_moved_at=_valve_moved_at(now, was, run),
            rested_at=math.inf if leaving else round(now + run.rest, 3) if resting else -math.inf,
            standby=standby, bar=bar,
        )  # fmt: skip
        self._follow_trial(now, was, fault)

    def note_alarms(self, run: Run, shared: bool) -> bool:
        """True if it is in service, or runs."""
        state, drive, name, note = self.state, self._drive, self._plate.name, self._findings.note
        said = ": ".join(
            filter(None, (f"code {drive.fault_code}" if drive.fault_code else "", drive.fault_text))
        )
        known = self._findings.conditions.get(("pump-trip", name), "")
        note("pump-trip", name, state.fault == "pump-trip", said or known)
        for kind in ("fail-to-start", "stopped-at-drive", *INFERRED):
            note(kind, name, kind == state.fault or kind in self._trial)
        locked = state.service is Service.LOCKED_OUT or "locked-out" in self._trial
        note("locked-out", name, locked, (state.fault or "".join(self._trial[:1])).replace("-", " "))
        runs_on = run.motion is Motion.RUNNING_ON and not shared
        note("fail-to-stop", name, runs_on and not run.unasked)
        note("started-elsewhere", name, runs_on and run.unasked)
        note("local-mode", name, drive.linked and not drive.remote)
        note("link-lost", name, not drive.linked)
        return (state.available or drive.running) and not (self._trial or state.fault)

    def _follow_trial(self, now: float, was: PumpState, fault: Fault) -> None:
        """A pump that is tried again and again must not raise and clear its alarms each time."""
        state, name = self.state, self._plate.name
        if state.resets > was.resets and was.fault:
            self._events.append(Event("note", name, f"{name}: automatic reset {state.resets}"))
        elif was.fault and was.fault != "pump-trip" and not state.fault and fault.probation:
            self._trial = (was.fault, *("locked-out",) * (was.service is Service.LOCKED_OUT))
            self.trial_ends = now + TRIAL_RUN
            if was.service is Service.LOCKED_OUT:
                self._events.append(Event("note", name, f"{name} is tried again: supply is at risk"))
        if self._trial and state.running_since < math.inf:
            self.trial_ends = state.running_since + TRIAL_RUN * ("fail-to-start" not in self._trial)
        if state.fault or not fault.probation or now >= self.trial_ends:
            self._trial, self.trial_ends = (), math.inf


def _valve_moved_at(now: float, was: PumpState, run: Run) -> float:
    if was.motion in UNSEEN:
        return -math.inf
    return now if run.valve_open != was.valve_open else was.valve_moved_at
