"""Every decision in words."""

import math

from controller.core import tuning
from controller.core.alarm_table import ALARMS, Effect
from controller.core.records import Barred, Choice, Cleaning, Grade, Motion, PumpState, Service, StagingReport
from controller.core.reporting.view import View
from controller.core.stage import Configuration
from controller.core.status import NextAction

_CLEANING = {
    Cleaning.BURST: "a burst of full speed",
    Cleaning.STOPPING: "it rests, and will then run backwards",
    Cleaning.REVERSING: "a run backwards",
    Cleaning.RUNNING_DOWN: "it has run backwards",
}


def in_words(seconds: float) -> str:
    if seconds < 2 * tuning.MINUTE:
        return f"{math.ceil(seconds)} s"
    return (
        f"{seconds / tuning.MINUTE:.0f} min"
        if seconds < 2 * tuning.HOUR
        else f"{seconds / tuning.HOUR:.1f} h"
    )


def choice_of(view: View) -> Choice:
    interlocks, requests = view.feedback.interlocks, view.feedback.requests
    if interlocks.plain or requests is None:
        return Choice(
            tuple(i for i, told in enumerate(interlocks.told) if told and view.settings.modes[i] == "auto")
        )
    return requests.choice


def next_action(config: Configuration, view: View, pumps: tuple[PumpState, ...]) -> NextAction | None:
    choice, demand, now = choice_of(view), view.feedback.demand, view.now
    if view.feedback.interlocks.plain or not view.measured.ready:
        return None
    if view.staging and view.staging.next_action:
        return view.staging.next_action
    waits = [
        (pump.wait(now), i)
        for i, pump in enumerate(pumps)
        if pump.available and i not in (*choice.lineup, *view.measured.running)
    ]
    waits = [entry for entry in waits if 0 < entry[0] < math.inf]
    if demand and demand.wanted and choice.grade is not Grade.GOOD and waits:
        seconds, i = min(waits)
        return NextAction(f"{config.names[i]} may start", _hindrance(pumps[i], now), seconds)
    return view.regulation.next_action if view.regulation else None


def of_station(config: Configuration, view: View, action: NextAction | None) -> str:
    interlocks, demand, choice = view.feedback.interlocks, view.feedback.demand, choice_of(view)
    if not view.measured.ready:
        return "Waiting for the first readings"
    if interlocks.stop:
        return interlocks.stop
    if interlocks.backup:
        return "The backup floats have the pumps"
    if interlocks.hold and not choice.lineup:
        return f"No pump may start{_for(interlocks.hold, view.now)}: {interlocks.hold.why}"
    reason = "The plain controller is in charge"
    if view.regulation and not interlocks.plain:
        reason = view.regulation.reason
    elif config.limits.strategy == "plain":
        reason = "As the station file asks, the plain controller is in charge"
    if choice.lineup:
        reason += f" with {config.listed(choice.lineup)}"
    elif demand and demand.wanted and action is None and not interlocks.plain:
        # Staging goes by the last scan's pump states, so it can choose nothing in the first.
        reason = "No pump is available" if view.now else "Starting up"
    if config.observing:
        reason = f"Observing. It would be: {reason[0].lower()}{reason[1:]}"
    if action is not None:
        when = "" if action.seconds is None else f" in {in_words(action.seconds)}"
        return f"{reason}. {action.what}{when}: {action.why}"
    if choice.grade is not None and choice.grade > Grade.GOOD:
        return f"{reason}. No better choice of pumps is available: {choice.why}"
    return reason


def of_overflow(left: float | None) -> str:
    if left is None or left > tuning.DAY:
        return ""
    return f". The well overflows in about {in_words(left)}" if left else ". The well is overflowing"


def of_pump(config: Configuration, view: View, i: int, pump: PumpState) -> tuple[str, str]:
    """Its state, and why."""
    drive, now, mode = view.measured.drives[i], view.now, view.settings.modes[i]
    if not drive.linked:
        return "no link", "It does not answer"
    if pump.fault is not None:
        cause = pump.fault.replace("-", " ").capitalize()
        if pump.service in (Service.LOCKED_OUT, Service.HELD):
            return "locked out", f"{cause}: it needs a reset"
        if mode == "hand" and ALARMS[pump.fault].effect is Effect.STOP_PUMP:
            return "tripped", f"{cause}: in hand, it waits for a reset"
        due = pump.reset_due - now
        return "tripped", f"{cause}: automatic reset in {in_words(max(due, 0))}" if due < math.inf else cause
    if config.observing:
        return "running" if drive.running else "stopped", "Another controller has it"
    backup, diagnosis = view.feedback.interlocks.backup, view.feedback.diagnosis
    if backup or not drive.remote:
        return "local", "The backup floats have it" if backup else "It is controlled from its panel"
    if (bar := pump.bar) and not drive.running:
        return "stopped", f"May not start{_for(bar, now)}: {bar.why}"
    if diagnosis and (words := _CLEANING.get(diagnosis.limits[i].cleaning)):
        return "running" if drive.running else "stopped", f"Clearing a clog: {words}"
    if not view.feedback.interlocks.told[i]:
        if drive.running:
            return "stopping", "It will not stop" if pump.motion is Motion.RUNNING_ON else "Slowing to a stop"
        return "stopped", "Switched off by an operator" if mode == "off" else _why_it_stands(view, i, pump)
    if not drive.running:
        return "starting", "Waiting for the drive"
    if mode == "hand":
        left = view.settings.hand_until[i] - now
        return "running", "In hand" + (f", back to auto in {in_words(left)}" if left < math.inf else "")
    staging, estimate = view.staging or StagingReport(), view.estimate
    if i in staging.leaving or pump.motion is Motion.CLOSING:
        return "leaving", "Handing over its load"
    if i in staging.joining:
        return "joining", "Taking up load"
    if estimate is None:
        return "running", "Under the plain controller"
    share = estimate.plant.pumps[i].bep_share(estimate.flows[i], max(view.measured.speeds[i], tuning.TURNING))
    return "running", f"At {100 * share:.0f} % of BEP flow"


def _why_it_stands(view: View, i: int, pump: PumpState) -> str:
    wait, diagnosis = pump.wait(view.now), view.feedback.diagnosis
    if 0 < wait < math.inf:
        return f"Free in {in_words(wait)}: {_hindrance(pump, view.now)}"
    if diagnosis and diagnosis.limits[i].avoid:
        return f"Used last: it {diagnosis.limits[i].avoid}"
    if pump.standby:
        return f"Used last: it {pump.standby}"
    if view.estimate and view.estimate.plant.wear[i].worse:
        return "Used last: it has been measured to be much worse than an equal pump"
    return "Ready"


def _for(bar: Barred, now: float) -> str:
    return f" for {in_words(bar.until - now)}" if bar.until < math.inf else ""


def _hindrance(pump: PumpState, now: float) -> str:
    return (
        "it has used its starts for the hour" if pump.starts_left(now) <= 0 else "it is resting after a stop"
    )
