"""Detectors for each pump: what its drive reports, and whether it is inside its limits."""

from controller.core.alarms import Annunciator
from controller.core.process import Process
from controller.core.unit import Unit
from controller.hydraulics.pump import Region
from controller.hydraulics.suction import flow_at_submergence

_DETECTED_RUNNING = ("dry-run", "dead-head", "cavitation")
_LIMITS = ("outside-aor", "npsh-margin", "motor-overload")
_SHARE_GAIN = 0.15  # in each round
_OVERLOADED, _RELIEVED = 1.02, 0.97  # of the motor's limit
_STARVED, _FED = 1.03, 1.08  # NPSHa over NPSHr
_SLOWING, _RECOVERY = 0.02, 0.005  # of rated speed, in each round


def report_standing(units: list[Unit], alarms: Annunciator, now: float) -> None:
    """What the drives say of themselves, and what has taken a pump out of service."""
    for unit in units:
        name, fault = unit.name, unit.fault
        alarms.watch(
            "pump-trip", name, fault == "pump-trip", f"code {unit.fault_code}" if unit.fault_code else ""
        )
        alarms.watch("fail-to-start", name, fault == "fail-to-start")
        alarms.watch(
            "locked-out", name, unit.locked_out and fault is not None, (fault or "").replace("-", " ")
        )
        alarms.watch("fail-to-stop", name, unit.runaway)
        alarms.watch("local-mode", name, unit.linked and not unit.remote)
        alarms.watch("link-lost", name, not unit.linked)
        if now < unit.suspect_until or not unit.running:
            alarms.watch("low-output", name, now < unit.suspect_until and unit.mode != "off")
        if fault is not None or not unit.running:
            for kind in (*_DETECTED_RUNNING, *_LIMITS):
                alarms.watch(kind, name, fault == kind)
            if fault in _DETECTED_RUNNING:
                alarms.assert_now(fault, name)


def drop_suspicions(unit: Unit, alarms: Annunciator) -> None:
    """A pump that is starting or stopping is off its curves for good reason."""
    unit.share = None
    for kind in (*_DETECTED_RUNNING, *_LIMITS):
        alarms.drop_pending(kind, unit.name)


def check_limits(unit: Unit, process: Process, alarms: Annunciator) -> bool:
    """For a pump that is up to speed. True if its speed ceiling has moved."""
    pump, flow, speed = unit.model, unit.flow, unit.speed
    share = pump.bep_share(flow, speed)
    # At low flow one estimate is noisy enough to keep restarting the alarm's delay.
    share = unit.share = share if unit.share is None else unit.share + _SHARE_GAIN * (share - unit.share)
    outside = pump.region(share) is Region.OUTSIDE
    alarms.watch("outside-aor", unit.name, outside, f"{100 * share:.0f} % of BEP flow" if outside else "")

    suction_head = process.suction_head_at(unit)
    required, available = pump.curve.npshr(flow, speed), pump.npsh_available(flow, suction_head)
    short = required > 0 and available < pump.npsh_margin.needed(required)
    if pump.bell_diameter and not process.layout.series:
        short |= flow > 1.03 * flow_at_submergence(suction_head - pump.elevation, pump.bell_diameter)
    seen = process.source_level is not None or not process.well
    alarms.watch("npsh-margin", unit.name, short and seen)
    alarms.watch("cavitation", unit.name, available < required and seen)

    limit = pump.motor.electrical_power(pump.motor.rating * pump.motor.service_factor)
    load = (pump.power(flow, speed) if unit.power is None else unit.power) / limit
    held_back = unit.ceiling < unit.filed.max_speed
    alarms.watch("motor-overload", unit.name, load > (0.95 if held_back else 1.0))

    # Slowing down loses some pressure; a burnt motor or a pump stopped for cavitation loses all of it.
    ceiling = unit.ceiling
    if load > _OVERLOADED or (available < _STARVED * required and share > 0.7):
        ceiling = max(min(ceiling, speed) - _SLOWING, pump.min_speed + 0.01)
    elif held_back and load < _RELIEVED and available > _FED * required:
        ceiling += _RECOVERY
    ceiling = min(ceiling, unit.filed.max_speed)
    if ceiling == unit.ceiling:
        return False
    unit.ceiling = ceiling
    unit.remodel()
    return True
